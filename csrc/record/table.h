/* A vicinity table: a set of nodes, open-addressed, with linear probing in key order.
 *
 * A node's key is a bijective hash of it, held in the top bits of 32. Its home slot grows with the
 * key, and the key sits less than VC_WINDOW slots past its home, so one vector compare of the
 * keys' low 16 bits probes every slot that it could be in. A slot's position implies the top bits
 * of its key; only those that it does not imply are stored, in a packed array of 0 to 16 bits a
 * slot. No key has 16 low bits of zero, which mark an empty slot. */
#ifndef VC_TABLE_H
#define VC_TABLE_H

#include "base/base.h"

enum { VC_WINDOW = 16, VC_LOW_BITS = 16, VC_MOST_HIGH_BITS = 16 };

typedef struct {
    const uint8_t *low; /* the high bits follow these */
    uint32_t slots, high_bits, shift;
} vc_table;

VC_INLINE uint32_t vc_key(const vc_shape *shape, uint32_t node) {
    return (node + node / 0xFFFF + 1) * shape->key_factor << shape->key_shift;
}

/* A damaged key may give a node that is out of range. */
VC_INLINE uint32_t vc_key_node(const vc_shape *shape, uint32_t key) {
    uint32_t spread = key * shape->key_inverse >> shape->key_shift;
    return spread - (spread >> 16) - 1;
}

VC_INLINE uint32_t vc_homes(uint32_t slots) {
    return VC_MAX(slots, VC_WINDOW) - (VC_WINDOW - 1);
}

VC_INLINE uint32_t vc_home(uint32_t slots, uint32_t key) {
    return (uint32_t)((uint64_t)key * vc_homes(slots) >> 32);
}

/* How far keys move from one slot to the next. */
VC_INLINE uint32_t vc_stride(uint32_t slots) {
    return UINT32_MAX / vc_homes(slots);
}

/* Covers the bits of a key that the table stores, and those below them. */
VC_INLINE uint32_t vc_stored_mask(const vc_table *table) {
    return (uint32_t)vc_ones(VC_LOW_BITS + table->high_bits + table->shift);
}

VC_INLINE uint64_t vc_table_bytes(const vc_table *table) {
    return vc_round_up(vc_packed_bytes(table->slots, VC_LOW_BITS + table->high_bits), 2);
}

VC_INLINE uint32_t vc_low(const vc_table *table, uint32_t slot) {
    return vc_load16(table->low + 2 * (size_t)slot);
}

/* The byte in which a slot's high bits start. */
VC_INLINE const uint8_t *vc_high(const vc_table *table, uint32_t slot) {
    return table->low + 2 * (size_t)table->slots + (size_t)slot * table->high_bits / 8;
}

/* Where in that byte they start. */
VC_INLINE uint32_t vc_high_skip(const vc_table *table, uint32_t slot) {
    return slot * table->high_bits % 8;
}

/* The key in a slot that is not empty: the first with its stored bits that could sit there. */
VC_INLINE uint32_t vc_key_at(const vc_table *table, uint32_t slot) {
    uint32_t high = (uint32_t)vc_load64(vc_high(table, slot)) >> vc_high_skip(table, slot);
    high &= (1u << table->high_bits) - 1;
    uint32_t stored = (vc_low(table, slot) | high << VC_LOW_BITS) << table->shift;
    uint32_t least = (slot - (VC_WINDOW - 1)) * vc_stride(table->slots);
    return least + ((stored - least) & vc_stored_mask(table));
}

typedef struct {
    uint32_t key, entry, slot;
} vc_placed;

/* Sorts `count` keys from `keys` into `placed`, gives each a slot, and returns the smallest table
 * that holds them, without its bytes. `tally` has room for count + 1. */
vc_table vc_table_plan(const vc_shape *shape, const vc_placed *keys, uint32_t count,
                       uint32_t *tally, vc_placed *placed);
/* `bytes` starts zeroed, and is followed by VC_SLACK more. */
void vc_table_write(const vc_table *table, const vc_placed *placed, uint32_t count, uint8_t *bytes);

#endif

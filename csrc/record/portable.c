/* The kernels in plain C. */
#include "record/kernels.h"

static uint32_t find(const vc_table *table, uint32_t key) {
    uint32_t home = vc_home(table->slots, key), low = key >> table->shift & 0xFFFF;
    for (uint32_t slot = home; slot < VC_MIN(home + VC_WINDOW, table->slots); slot++)
        if (vc_low(table, slot) == low && vc_key_at(table, slot) == key) return slot;
    return VC_NONE;
}

static uint32_t next_common(const vc_table *scanned, const vc_table *probed, uint32_t slot) {
    for (; slot < scanned->slots; slot++)
        if (vc_low(scanned, slot) && find(probed, vc_key_at(scanned, slot)) != VC_NONE) return slot;
    return VC_NONE;
}

static uint64_t first_held(const vc_shape *shape, const vc_table *table, const uint32_t *nodes,
                           uint64_t count) {
    uint64_t i = 0;
    while (i < count && find(table, vc_key(shape, nodes[i])) == VC_NONE) i++;
    return i;
}

static uint64_t least_nibble_sum(uint64_t bytes, const uint8_t *a, const uint8_t *b) {
    uint8_t least = UINT8_MAX; /* bytes and no branches, so that a compiler can vectorise it */
    for (uint64_t i = 0; i < bytes; i++)
        for (int shift = 0; shift < 8; shift += 4) {
            uint8_t x = a[i] >> shift & 15, y = b[i] >> shift & 15;
            uint8_t sum = (uint8_t)((x + y) | -(x == 15) | -(y == 15));
            least = VC_MIN(least, sum);
        }
    return least == UINT8_MAX ? VC_UNREACHED : least;
}

static uint64_t least_byte_sum(uint64_t bytes, const uint8_t *a, const uint8_t *b) {
    uint32_t least = UINT8_MAX; /* two finite excesses sum to less */
    for (uint64_t i = 0; i < bytes; i++) least = VC_MIN(least, (uint32_t)a[i] + b[i]);
    return least == UINT8_MAX ? VC_UNREACHED : least;
}

static uint64_t least_sum(const uint8_t *a, const uint8_t *b, uint64_t bytes, uint32_t bits) {
    if (bits == 4) return least_nibble_sum(bytes, a, b);
    if (bits == 8) return least_byte_sum(bytes, a, b);
    uint64_t least = VC_UNREACHED;
    for (uint32_t hub = 0; hub < bytes * 8 / bits; hub++) {
        uint64_t sum = vc_add(vc_row_at(a, hub, bits), vc_row_at(b, hub, bits));
        least = VC_MIN(least, sum);
    }
    return least;
}

void vc_decode_portably(const vc_shape *shape, const vc_table *table, uint32_t slot,
                        uint32_t *nodes) {
    for (uint32_t i = 0; i < VC_MIN(table->slots - slot, VC_DECODED); i++) {
        uint32_t node = vc_key_node(shape, vc_key_at(table, slot + i));
        nodes[i] = vc_low(table, slot + i) ? VC_MIN(node, shape->nodes) : shape->nodes;
    }
}

const vc_kernels vc_portable = {find, next_common, first_held, least_sum, vc_decode_portably};

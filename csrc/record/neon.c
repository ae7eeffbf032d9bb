/* The kernels in NEON, which every 64-bit ARM processor has. Like those in AVX2, they read past a
 * short table by less than VC_SLACK, and confirm each match. */
#include "record/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

enum {
    LANES = 4,
    GROUP = 2 * LANES,
    VECTOR_BYTES = 16,
    BYTE_BITS = 8,
    NIBBLE_BITS = 4,
    NIBBLE_ONES = 15
};

VC_INLINE uint16x8_t load16(const uint8_t *at) {
    return vreinterpretq_u16_u8(vld1q_u8(at));
}

/* A byte for each slot of the window: all ones where the slot holds `low`. */
VC_INLINE uint8x16_t compare_window(const vc_table *table, uint32_t home, uint16_t low) {
    const uint8_t *window = table->low + home * sizeof low;
    uint16x8_t first = vceqq_u16(load16(window), vdupq_n_u16(low));
    uint16x8_t second = vceqq_u16(load16(window + VECTOR_BYTES), vdupq_n_u16(low));
    return vuzp1q_u8(vreinterpretq_u8_u16(first), vreinterpretq_u8_u16(second));
}

/* NEON has no movemask. A narrowing shift leaves a nibble for each byte. */
VC_INLINE uint64_t nibble_mask(uint8x16_t bytes) {
    uint8x8_t nibbles = vshrn_n_u16(vreinterpretq_u16_u8(bytes), NIBBLE_BITS);
    return vget_lane_u64(vreinterpret_u64_u8(nibbles), 0);
}

static uint32_t find(const vc_table *table, uint32_t key) {
    const uint64_t one_bit_a_nibble = UINT64_MAX / NIBBLE_ONES;
    uint32_t home = vc_home(table->slots, key);
    uint64_t matches = nibble_mask(compare_window(table, home, (uint16_t)(key >> table->shift)));
    for (matches &= one_bit_a_nibble; matches; matches &= matches - 1) {
        uint32_t slot = home + (uint32_t)__builtin_ctzll(matches) / NIBBLE_BITS;
        if (slot < table->slots && vc_key_at(table, slot) == key) return slot;
    }
    return VC_NONE;
}

/* Decodes four slots of each group of eight. A group's high bits fill whole bytes, so the same
 * lookup and shift unpack every group. */
typedef struct {
    uint32x4_t lanes; /* their places in the group */
    uint8x16_t bytes; /* the four that hold each one's high bits */
    int32x4_t shifts;
} decoder;

VC_INLINE decoder decoder_from(const vc_table *table, uint32_t slot, uint32_t first_lane) {
    enum { EACH_BYTE = 0x01010101, NEXT_BYTES = 0x03020100 };
    uint32x4_t lanes = {first_lane, first_lane + 1, first_lane + 2, first_lane + 3};
    uint32x4_t bits = lanes * table->high_bits + vc_high_skip(table, slot);
    uint32x4_t bytes = bits / BYTE_BITS * EACH_BYTE + NEXT_BYTES;
    return (decoder){lanes, vreinterpretq_u8_u32(bytes),
                     vnegq_s32(vreinterpretq_s32_u32(bits % BYTE_BITS))};
}

/* vc_key_at, for four slots of the group that starts at `slot`. */
VC_INLINE uint32x4_t keys_at(const vc_table *table, const decoder *how, uint32_t slot,
                             uint32_t stride, uint32x4_t low) {
    uint8x16_t packed = vqtbl1q_u8(vld1q_u8(vc_high(table, slot)), how->bytes);
    uint32x4_t high = vshlq_u32(vreinterpretq_u32_u8(packed), how->shifts);
    uint32x4_t stored = (low | high << VC_LOW_BITS) << table->shift;
    uint32x4_t least = (how->lanes + (slot - (VC_WINDOW - 1))) * stride;
    uint32x4_t keys = least + ((stored - least) & vc_stored_mask(table));
    /* Lanes past the table's end would probe at random, and miss the cache: send them to 0. */
    return keys & vcltq_u32(how->lanes, vdupq_n_u32(table->slots - slot));
}

/* vc_home, for four keys. */
VC_INLINE uint32x4_t homes_of(uint32x4_t keys, uint32_t home_count) {
    uint64x2_t first = vmull_n_u32(vget_low_u32(keys), home_count);
    uint64x2_t second = vmull_high_n_u32(keys, home_count);
    return vuzp2q_u32(vreinterpretq_u32_u64(first), vreinterpretq_u32_u64(second));
}

/* Decodes a group's keys and their homes at once, then probes for each with two compares. */
static uint32_t next_common(const vc_table *scanned, const vc_table *probed, uint32_t slot) {
    const uint32_t stride = vc_stride(scanned->slots);
    const uint32_t home_count = vc_homes(probed->slots);
    const decoder front = decoder_from(scanned, slot, 0);
    const decoder back = decoder_from(scanned, slot, LANES);

    for (; slot < scanned->slots; slot += GROUP) {
        uint16x8_t low = load16(scanned->low + slot * sizeof(uint16_t));
        uint32x4_t front_keys =
            keys_at(scanned, &front, slot, stride, vmovl_u16(vget_low_u16(low)));
        uint32x4_t back_keys = keys_at(scanned, &back, slot, stride, vmovl_high_u16(low));
        uint32_t homes[GROUP];
        vst1q_u32(homes, homes_of(front_keys, home_count));
        vst1q_u32(homes + LANES, homes_of(back_keys, home_count));
        /* An empty slot looks for all ones, so that it does not match the other table's empties. */
        uint16_t lows[GROUP];
        vst1q_u16(lows, low | vceqzq_u16(low));

        uint8x16_t any = vdupq_n_u8(0);
        for (int i = 0; i < GROUP; i++) any |= compare_window(probed, homes[i], lows[i]);
        if (__builtin_expect(!nibble_mask(any), 1)) continue;

        for (uint32_t i = slot; i < VC_MIN(slot + GROUP, scanned->slots); i++)
            if (vc_low(scanned, i) && find(probed, vc_key_at(scanned, i)) != VC_NONE) return i;
    }
    return VC_NONE;
}

/* Probes for four nodes at once, and for the last few one by one. */
static uint64_t first_held(const vc_shape *shape, const vc_table *table, const uint32_t *nodes,
                           uint64_t count) {
    const uint32_t home_count = vc_homes(table->slots);
    for (uint64_t at = 0; at < count; at += LANES) {
        if (count - at >= LANES) {
            uint32x4_t group = vld1q_u32(nodes + at);
            uint32x4_t keys = (group + group / UINT16_MAX + 1) * shape->key_factor << table->shift;
            uint32x4_t homes = homes_of(keys, home_count);
            uint32x4_t lows = keys >> table->shift;
            uint8x16_t any = vdupq_n_u8(0);
            for (int i = 0; i < LANES; i++)
                any |= compare_window(table, homes[i], (uint16_t)lows[i]);
            if (__builtin_expect(!nibble_mask(any), 1)) continue;
        }
        for (uint64_t i = at; i < VC_MIN(at + LANES, count); i++)
            if (find(table, vc_key(shape, nodes[i])) != VC_NONE) return i;
    }
    return count;
}

/* An infinite nibble becomes an infinite byte. */
VC_INLINE uint8x16_t widen(uint8x16_t nibbles) {
    return nibbles | vceqq_u8(nibbles, vdupq_n_u8(NIBBLE_ONES));
}

VC_INLINE uint8x16_t least_of_nibbles(uint8x16_t a, uint8x16_t b) {
    uint8x16_t low = vqaddq_u8(widen(a & NIBBLE_ONES), widen(b & NIBBLE_ONES));
    uint8x16_t high = vqaddq_u8(widen(a >> NIBBLE_BITS), widen(b >> NIBBLE_BITS));
    return vminq_u8(low, high);
}

/* Sums saturate, and two finite excesses sum to less than all ones. */
static uint64_t least_sum(const uint8_t *a, const uint8_t *b, uint64_t bytes, uint32_t bits) {
    if (bits > 2 * BYTE_BITS) return vc_portable.least_sum(a, b, bytes, bits);
    if (bits > BYTE_BITS) {
        uint16x8_t least = vdupq_n_u16(UINT16_MAX);
        for (uint64_t i = 0; i < bytes; i += VECTOR_BYTES)
            least = vminq_u16(least, vqaddq_u16(load16(a + i), load16(b + i)));
        return vminvq_u16(least) == UINT16_MAX ? VC_UNREACHED : vminvq_u16(least);
    }
    uint8x16_t least = vdupq_n_u8(UINT8_MAX);
    for (uint64_t i = 0; i < bytes; i += VECTOR_BYTES) {
        uint8x16_t x = vld1q_u8(a + i);
        uint8x16_t y = vld1q_u8(b + i);
        least = vminq_u8(least, bits == NIBBLE_BITS ? least_of_nibbles(x, y) : vqaddq_u8(x, y));
    }
    return vminvq_u8(least) == UINT8_MAX ? VC_UNREACHED : vminvq_u8(least);
}

const vc_kernels *vc_neon(void) {
    static const vc_kernels kernels = {find, next_common, first_held, least_sum,
                                       vc_decode_portably};
    return &kernels;
}

#else
const vc_kernels *vc_neon(void) {
    return NULL;
}
#endif

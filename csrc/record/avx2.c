/* The kernels in AVX2. They read past a short table, by less than VC_SLACK, and so confirm each
 * match against the table's bounds and the whole key. */
#include "record/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
enum { LANES = 8 };

AVX2 VC_INLINE __m256i load(const void *at) {
    return _mm256_loadu_si256((const __m256i *)at);
}

AVX2 VC_INLINE __m128i load_half(const void *at) {
    return _mm_loadu_si128((const __m128i *)at);
}

AVX2 VC_INLINE __m256i every(uint32_t value) {
    return _mm256_set1_epi32((int)value);
}

AVX2 VC_INLINE __m256i compare_window(const vc_table *table, uint32_t home, uint32_t low_twice) {
    return _mm256_cmpeq_epi16(load(table->low + 2 * (size_t)home), every(low_twice));
}

AVX2 static uint32_t find(const vc_table *table, uint32_t key) {
    uint32_t home = vc_home(table->slots, key), low = key >> table->shift & 0xFFFF;
    uint32_t matches = (uint32_t)_mm256_movemask_epi8(compare_window(table, home, low * 0x10001));
    for (matches &= 0x55555555; matches; matches &= matches - 1) {
        uint32_t slot = home + (uint32_t)__builtin_ctz(matches) / 2;
        if (slot < table->slots && vc_key_at(table, slot) == key) return slot;
    }
    return VC_NONE;
}

/* Eight slots' high bits fill whole bytes, so one shuffle and one shift unpack every eight. */
typedef struct {
    __m256i bytes, shifts, mask;
} unpacker;

AVX2 VC_INLINE unpacker unpacker_from(const vc_table *table, uint32_t slot, __m256i lanes) {
    enum { EACH_BYTE = 0x01010101, NEXT_BYTES = 0x03020100 };
    __m256i bits = _mm256_mullo_epi16(lanes, every(table->high_bits));
    bits = _mm256_add_epi32(bits, every(vc_high_skip(table, slot)));
    __m256i first = _mm256_mullo_epi32(_mm256_srli_epi32(bits, 3), every(EACH_BYTE));
    return (unpacker){_mm256_add_epi32(first, every(NEXT_BYTES)), _mm256_and_si256(bits, every(7)),
                      every((1u << table->high_bits) - 1)};
}

AVX2 VC_INLINE __m256i unpack(const unpacker *how, const uint8_t *packed) {
    __m256i words = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load_half(packed)), how->bytes);
    return _mm256_and_si256(_mm256_srlv_epi32(words, how->shifts), how->mask);
}

/* Reads a table's keys, eight slots at a time. */
typedef struct {
    unpacker highs;
    __m256i least, stride, stored_mask;
    __m128i shift;
} key_reader;

AVX2 VC_INLINE key_reader keys_from(const vc_table *table, uint32_t slot) {
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    const uint32_t stride = vc_stride(table->slots);
    __m256i least =
        _mm256_mullo_epi32(_mm256_add_epi32(every(slot - (VC_WINDOW - 1)), lanes), every(stride));
    return (key_reader){unpacker_from(table, slot, lanes), least, every(LANES * stride),
                        every(vc_stored_mask(table)), _mm_cvtsi32_si128((int)table->shift)};
}

/* vc_key_at for the next eight, which start at `slot`, and their low bits. */
AVX2 VC_INLINE __m256i next_keys(key_reader *r, const vc_table *table, uint32_t slot,
                                 __m256i *low) {
    __m256i stored = *low = _mm256_cvtepu16_epi32(load_half(table->low + 2 * (size_t)slot));
    if (table->high_bits) {
        __m256i high = unpack(&r->highs, vc_high(table, slot));
        stored = _mm256_or_si256(stored, _mm256_slli_epi32(high, VC_LOW_BITS));
    }
    __m256i past = _mm256_sub_epi32(_mm256_sll_epi32(stored, r->shift), r->least);
    __m256i key = _mm256_add_epi32(r->least, _mm256_and_si256(past, r->stored_mask));
    r->least = _mm256_add_epi32(r->least, r->stride);
    return key;
}

AVX2 static void decode(const vc_shape *shape, const vc_table *table, uint32_t slot,
                        uint32_t *nodes) {
    key_reader reader = keys_from(table, slot);
    for (uint32_t i = 0; i < VC_MIN(table->slots - slot, VC_DECODED); i += LANES) {
        __m256i low;
        __m256i key = next_keys(&reader, table, slot + i, &low);
        __m256i spread =
            _mm256_srl_epi32(_mm256_mullo_epi32(key, every(shape->key_inverse)), reader.shift);
        __m256i node = _mm256_sub_epi32(spread, _mm256_srli_epi32(spread, VC_LOW_BITS));
        node = _mm256_sub_epi32(node, every(1));
        node = _mm256_or_si256(node, _mm256_cmpeq_epi32(low, _mm256_setzero_si256()));
        _mm256_storeu_si256((__m256i *)(nodes + i), _mm256_min_epu32(node, every(shape->nodes)));
    }
}

/* Eight probes of one table. */
typedef struct {
    uint32_t homes[LANES], lows[LANES]; /* a key's low bits are in both halves */
} group;

/* Whether the window of any of eight keys holds its low bits. */
AVX2 VC_INLINE bool probe_group(const vc_table *table, __m256i home_count, __m256i keys,
                                __m256i lows, group *probes) {
    enum { ODD_LANES = 0xAA };
    __m256i even = _mm256_srli_epi64(_mm256_mul_epu32(keys, home_count), 32);
    __m256i odd = _mm256_mul_epu32(_mm256_srli_epi64(keys, 32), home_count);
    __m256i twice = _mm256_or_si256(lows, _mm256_slli_epi32(lows, VC_LOW_BITS));
    _mm256_storeu_si256((__m256i *)probes->homes, _mm256_blend_epi32(even, odd, ODD_LANES));
    _mm256_storeu_si256((__m256i *)probes->lows, twice);
    /* Loads from the stack are cheaper than the lane extractions that a compiler would use. */
    __asm__("" : "+m"(*probes));

    __m256i any = _mm256_setzero_si256();
    for (int i = 0; i < LANES; i++)
        any = _mm256_or_si256(any, compare_window(table, probes->homes[i], probes->lows[i]));
    return _mm256_movemask_epi8(any);
}

AVX2 VC_INLINE bool lane_matches(const vc_table *table, const group *probes, uint32_t lane) {
    return _mm256_movemask_epi8(compare_window(table, probes->homes[lane], probes->lows[lane]));
}

/* Decodes eight keys and their homes at once, then probes for each with one compare. */
AVX2 static uint32_t next_common(const vc_table *scanned, const vc_table *probed, uint32_t slot) {
    const __m256i home_count = every(vc_homes(probed->slots));
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    key_reader reader = keys_from(scanned, slot);
    for (; slot < scanned->slots; slot += LANES) {
        __m256i low;
        __m256i key = next_keys(&reader, scanned, slot, &low);
        /* Lanes past the table's end would probe at random, and miss the cache: send them to 0. */
        key = _mm256_and_si256(key, _mm256_cmpgt_epi32(every(scanned->slots - slot), lanes));

        /* An empty slot looks for all ones, so that it does not match the other table's empties. */
        low = _mm256_or_si256(low, _mm256_cmpeq_epi32(low, _mm256_setzero_si256()));
        group probes;
        if (__builtin_expect(!probe_group(probed, home_count, key, low, &probes), 1)) continue;

        for (uint32_t i = 0; i < LANES && slot + i < scanned->slots; i++)
            if (lane_matches(probed, &probes, i) && vc_low(scanned, slot + i) &&
                find(probed, vc_key_at(scanned, slot + i)) != VC_NONE)
                return slot + i;
    }
    return VC_NONE;
}

/* vc_key, for eight nodes. Below 2^31, x / 65535 is (x + 1 + (x + 1 >> 16)) >> 16. */
AVX2 VC_INLINE __m256i keys_of(__m256i nodes, __m256i factor) {
    __m256i next = _mm256_add_epi32(nodes, every(1));
    __m256i sum = _mm256_add_epi32(next, _mm256_srli_epi32(next, VC_LOW_BITS));
    return _mm256_mullo_epi32(_mm256_add_epi32(next, _mm256_srli_epi32(sum, VC_LOW_BITS)), factor);
}

AVX2 static uint64_t first_held(const vc_shape *shape, const vc_table *table, const uint32_t *nodes,
                                uint64_t count) {
    const __m128i shift = _mm_cvtsi32_si128((int)table->shift);
    const __m256i factor = every(shape->key_factor << shape->key_shift);
    const __m256i home_count = every(vc_homes(table->slots));
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    for (uint64_t at = 0; at < count; at += LANES) {
        uint32_t size = (uint32_t)VC_MIN(count - at, LANES);
        __m256i present = _mm256_cmpgt_epi32(every(size), lanes);
        __m256i key = keys_of(_mm256_maskload_epi32((const int *)(nodes + at), present), factor);
        __m256i low = _mm256_and_si256(_mm256_srl_epi32(key, shift), every(UINT16_MAX));
        group probes;
        if (__builtin_expect(!probe_group(table, home_count, key, low, &probes), 1)) continue;

        for (uint32_t i = 0; i < size; i++)
            if (lane_matches(table, &probes, i) &&
                find(table, vc_key(shape, nodes[at + i])) != VC_NONE)
                return at + i;
    }
    return count;
}

/* The low nibble of each byte, with 15 widened to 255. */
AVX2 VC_INLINE __m256i widen(__m256i bytes) {
    const __m256i values = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, -1));
    return _mm256_shuffle_epi8(values, _mm256_and_si256(bytes, _mm256_set1_epi8(15)));
}

AVX2 VC_INLINE __m256i least_of_nibbles(__m256i a, __m256i b) {
    __m256i high = _mm256_adds_epu8(widen(_mm256_srli_epi16(a, 4)), widen(_mm256_srli_epi16(b, 4)));
    return _mm256_min_epu8(_mm256_adds_epu8(widen(a), widen(b)), high);
}

AVX2 static uint64_t least_sum(const uint8_t *a, const uint8_t *b, uint64_t bytes, uint32_t bits) {
    if (bits > 16) return vc_portable.least_sum(a, b, bytes, bits);
    __m256i least = every(UINT32_MAX);
    if (bits == 4) {
        if (bytes % 32)
            least = least_of_nibbles(_mm256_broadcastsi128_si256(load_half(a + bytes - 16)),
                                     _mm256_broadcastsi128_si256(load_half(b + bytes - 16)));
        for (uint64_t i = 0; i + 32 <= bytes; i += 32)
            least = _mm256_min_epu8(least, least_of_nibbles(load(a + i), load(b + i)));
    } else if (bits == 8) {
        for (uint64_t i = 0; i < bytes; i += 32)
            least = _mm256_min_epu8(least, _mm256_adds_epu8(load(a + i), load(b + i)));
    } else {
        for (uint64_t i = 0; i < bytes; i += 32)
            least = _mm256_min_epu16(least, _mm256_adds_epu16(load(a + i), load(b + i)));
    }
    if (bits < 16) least = _mm256_min_epu8(least, _mm256_srli_epi16(least, 8));
    __m128i half = _mm_min_epu16(_mm256_castsi256_si128(least), _mm256_extracti128_si256(least, 1));
    uint64_t sum = (uint16_t)_mm_cvtsi128_si32(_mm_minpos_epu16(half));
    return sum == (bits < 16 ? UINT8_MAX : UINT16_MAX) ? VC_UNREACHED : sum;
}

const vc_kernels *vc_avx2(void) {
    static const vc_kernels kernels = {find, next_common, first_held, least_sum, decode};
    return __builtin_cpu_supports("avx2") ? &kernels : NULL;
}

#else
const vc_kernels *vc_avx2(void) {
    return NULL;
}
#endif

/* Growable arrays, unaligned loads and packed integers. Stored integers are little-endian. */
#ifndef VC_BASE_H
#define VC_BASE_H

#include <stdlib.h>
#include <string.h>

#include "vicinal.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the format is little-endian");

#define VC_INLINE static inline __attribute__((always_inline))
#define VC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define VC_MAX(a, b) ((a) > (b) ? (a) : (b))

/* A size that only large graphs reach. Fuzzers and some tests define VC_SMALL_SIZES, so that small
 * graphs reach it too. No answer depends on it. */
#ifdef VC_SMALL_SIZES
#define VC_SIZE(usual, small) (small)
#else
#define VC_SIZE(usual, small) (usual)
#endif

#define VC_TRY(call)                                                                               \
    do {                                                                                           \
        vc_status failure = (call);                                                                \
        if (failure != VC_OK) return failure;                                                      \
    } while (0)

/* A growable array starts zeroed, and is released by free(array.at). */
#define VC_ARRAY(type)                                                                             \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t size, room;                                                                         \
    }
#define VC_RESERVE(array, more)                                                                    \
    ((array).size + (more) <= (array).room                                                         \
         ? VC_OK                                                                                   \
         : vc_grow(&(array).at, &(array).room, (array).size + (more), sizeof *(array).at))
#define VC_PUSH(array, ...)                                                                        \
    do {                                                                                           \
        VC_TRY(VC_RESERVE(array, 1));                                                              \
        (array).at[(array).size++] = __VA_ARGS__;                                                  \
    } while (0)

typedef VC_ARRAY(uint32_t) vc_nodes;

vc_status vc_grow(void *pointer, size_t *room, size_t needed, size_t item_size);
vc_status vc_append(vc_buffer *buffer, const void *bytes, size_t size);
/* Replaces an array by node with one of zeros, which has some room to spare for nodes to come. */
vc_status vc_fit_nodes(void *pointer, uint32_t *room, uint32_t needed, size_t item_size);
/* Adds `size` zero bytes, and leaves VC_SLACK more after them. */
vc_status vc_append_zeros(vc_buffer *buffer, size_t size);
void vc_reverse(vc_nodes *nodes, size_t from);

VC_INLINE uint64_t vc_round_up(uint64_t value, uint64_t unit) {
    return (value + unit - 1) / unit * unit;
}

/* A sum that stays infinite. */
VC_INLINE uint64_t vc_add(uint64_t a, uint64_t b) {
    return a + b < a ? VC_UNREACHED : a + b;
}

VC_INLINE uint32_t vc_load16(const uint8_t *at) {
    uint16_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

VC_INLINE uint64_t vc_load64(const uint8_t *at) {
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

/* The width of packed integers up to `largest`: 1 to 56 bits, or 64, so that one load reads one. */
VC_INLINE uint32_t vc_bits_for(uint64_t largest) {
    uint32_t bits = 64 - (uint32_t)__builtin_clzll(largest | 1);
    return bits > 56 ? 64 : bits;
}

VC_INLINE uint64_t vc_ones(uint32_t bits) {
    return UINT64_MAX >> (64 - bits);
}

VC_INLINE uint64_t vc_packed_bytes(uint64_t count, uint32_t bits) {
    return (count * bits + 7) / 8;
}

VC_INLINE uint64_t vc_unpack(const uint8_t *array, uint64_t i, uint32_t bits) {
    return vc_load64(array + i * bits / 8) >> (i * bits % 8) & vc_ones(bits);
}

/* The item must still be zero. */
VC_INLINE void vc_pack(uint8_t *array, uint64_t i, uint32_t bits, uint64_t value) {
    uint64_t word = vc_load64(array + i * bits / 8) | value << (i * bits % 8);
    memcpy(array + i * bits / 8, &word, sizeof word);
}

VC_INLINE uint64_t vc_mix(uint64_t x) {
    x = (x ^ x >> 32) * 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 29) * 0xBF58476D1CE4E5B9u;
    return x ^ x >> 32;
}

/* How many are less than `value`. */
VC_INLINE size_t vc_sorted_rank(const uint32_t *sorted, size_t count, uint32_t value) {
    size_t low = 0;
    for (; count > 1; count -= count / 2) low += sorted[low + count / 2] < value ? count / 2 : 0;
    return low + (count && sorted[low] < value);
}

VC_INLINE size_t vc_sorted_rank64(const uint64_t *sorted, size_t count, uint64_t value) {
    size_t low = 0;
    for (; count > 1; count -= count / 2) low += sorted[low + count / 2] < value ? count / 2 : 0;
    return low + (count && sorted[low] < value);
}

VC_INLINE bool vc_set_has(vc_set set, uint32_t node) {
    return node < set.nodes && set.bits[node / 8] >> node % 8 & 1;
}

VC_INLINE bool vc_sorted_has(const uint32_t *sorted, size_t count, uint32_t value) {
    for (; count > 1; count -= count / 2) sorted += sorted[count / 2] <= value ? count / 2 : 0;
    return count && *sorted == value;
}

#endif

#include "build/sweeps.h"

enum { MOST_SWEEPS = 64, AHEAD = 8 };

/* What is done to all of a node's distances, for one width of them. */
typedef struct {
    /* Lowers `to` to `from` + `weight` where that is less, and says whether it was anywhere. */
    bool (*relax)(void *to, const void *from, uint64_t weight);
    /* Whether `to` is infinite where `from` is not. */
    bool (*overflows)(const void *to, const void *from);
    /* Makes `node` the parent where `to` is `from` + `weight`. */
    void (*adopt)(const void *to, const void *from, uint64_t weight, uint32_t node,
                  uint32_t *parents);
} lanes;

/* Sums stop at all ones. The loops have no branches, so that a compiler can vectorise them. */
#define DEFINE_LANES(type, infinite)                                                               \
    VC_INLINE type sum_##type(type distance, uint64_t weight) {                                    \
        type step = (type)VC_MIN(weight, infinite);                                                \
        type most = (type)(infinite - step);                                                       \
        return (type)(VC_MIN(distance, most) + step);                                              \
    }                                                                                              \
    static bool relax_##type(void *restrict to, const void *restrict from, uint64_t weight) {      \
        type changes = 0;                                                                          \
        for (int i = 0; i < VC_HUB_BATCH; i++) {                                                   \
            type old = ((type *)to)[i];                                                            \
            type sum = sum_##type(((const type *)from)[i], weight);                                \
            ((type *)to)[i] = VC_MIN(old, sum);                                                    \
            changes |= (type)(old ^ ((type *)to)[i]);                                              \
        }                                                                                          \
        return changes;                                                                            \
    }                                                                                              \
    static bool overflows_##type(const void *to, const void *from) {                               \
        type any = 0;                                                                              \
        for (int i = 0; i < VC_HUB_BATCH; i++)                                                     \
            any |= (type)((((const type *)to)[i] == infinite) &                                    \
                          (((const type *)from)[i] != infinite));                                  \
        return any;                                                                                \
    }                                                                                              \
    static void adopt_##type(const void *to, const void *from, uint64_t weight, uint32_t node,     \
                             uint32_t *restrict parents) {                                         \
        for (int i = 0; i < VC_HUB_BATCH; i++) {                                                   \
            type sum = sum_##type(((const type *)from)[i], weight);                                \
            bool tight = (sum == ((const type *)to)[i]) & (sum != infinite);                       \
            parents[i] ^= (parents[i] ^ node) & -(uint32_t)tight;                                  \
        }                                                                                          \
    }                                                                                              \
    static const lanes lanes_##type = {relax_##type, overflows_##type, adopt_##type};

DEFINE_LANES(uint8_t, UINT8_MAX)
DEFINE_LANES(uint16_t, UINT16_MAX)
DEFINE_LANES(uint32_t, UINT32_MAX)
DEFINE_LANES(uint64_t, UINT64_MAX)

typedef struct {
    const vc_shape *shape;
    const vc_adjacency *back;
    const lanes *lanes;
    uint8_t *distances;
    size_t stride;
    uint8_t *changed; /* by node: the last sweep that lowered one of its distances */
} batch;

VC_INLINE uint8_t *distances_of(const batch *b, uint32_t node) {
    return b->distances + node * b->stride;
}

/* The node at the end of an arc. It starts loading the distances of one a little further on. */
VC_INLINE uint32_t follow(const batch *b, uint64_t arc) {
    if (arc + AHEAD < b->back->arcs)
        __builtin_prefetch(distances_of(b, b->back->head[arc + AHEAD]));
    return b->back->head[arc];
}

/* Relaxes the arcs from the nodes that changed in this sweep or the last. */
static bool sweep(const batch *b, uint8_t number) {
    const vc_adjacency *back = b->back;
    bool any = false;
    for (uint32_t node = 0; node < b->shape->nodes; node++)
        for (uint64_t arc = back->first[node]; arc < back->first[node + 1]; arc++) {
            if (b->changed[back->head[arc]] + 1 < number) continue;
            const uint8_t *from = distances_of(b, follow(b, arc));
            if (!b->lanes->relax(distances_of(b, node), from, back->weight[arc])) continue;
            b->changed[node] = number;
            any = true;
        }
    return any;
}

static bool overflows(const batch *b) {
    for (uint32_t node = 0; node < b->shape->nodes; node++)
        for (uint64_t arc = b->back->first[node]; arc < b->back->first[node + 1]; arc++)
            if (b->lanes->overflows(distances_of(b, node), distances_of(b, follow(b, arc))))
                return true;
    return false;
}

static void write_trees(const batch *b, const uint32_t *hubs, uint32_t count, uint8_t *trees) {
    const vc_shape *shape = b->shape;
    for (uint32_t node = 0; node < shape->nodes; node++) {
        uint32_t parents[VC_HUB_BATCH] = {0};
        for (uint64_t arc = b->back->first[node]; arc < b->back->first[node + 1]; arc++) {
            uint32_t from = follow(b, arc);
            b->lanes->adopt(distances_of(b, node), distances_of(b, from), b->back->weight[arc],
                            from, parents);
        }
        for (uint32_t hub = 0; hub < count; hub++)
            vc_pack(trees + hub * shape->tree_bytes, node, shape->tree_bits,
                    hubs[hub] == node ? node : parents[hub]);
    }
}

vc_status vc_sweep_hubs(const vc_shape *shape, const vc_adjacency *back, const uint32_t *hubs,
                        uint32_t count, uint32_t width, uint8_t *distances, uint8_t *trees) {
    const lanes *by_width[] = {&lanes_uint8_t, &lanes_uint16_t, &lanes_uint32_t, &lanes_uint64_t};
    batch b = {shape,
               back,
               by_width[__builtin_ctz(width)],
               distances,
               (size_t)width * VC_HUB_BATCH,
               calloc(shape->nodes, 1)};
    if (!b.changed) return VC_NO_MEMORY;
    uint8_t number = 1;
    for (uint32_t hub = 0; hub < count; hub++) {
        memset(distances_of(&b, hubs[hub]) + hub * width, 0, width);
        b.changed[hubs[hub]] = number;
    }
    while (++number < MOST_SWEEPS && sweep(&b, number)) continue;
    free(b.changed);

    if (number == MOST_SWEEPS) {
        memset(distances, UINT8_MAX, shape->nodes * b.stride);
        return VC_SPENT;
    }
    if (overflows(&b)) return VC_OVERFLOW;
    if (trees) write_trees(&b, hubs, count, trees);
    return VC_OK;
}

/* Full searches from the hubs. Unweighted, 64 of them share one pass, a bit each (Then et al.,
 * "The More the Merrier", 2014), and a wide level is found from the nodes that it may reach.
 * Weighted, they share sweeps where those work, and each has Dijkstra's search where not. */
#include "base/frontier.h"
#include "build/sweeps.h"

typedef struct {
    const vc_shape *shape;
    const vc_adjacency *away, *back;
    uint32_t width;
    uint8_t *distances, *trees;
    uint64_t *seen, *last, *next; /* by node: the hubs that have reached it, and at which level */
    uint32_t *level, *next_level;
    uint32_t level_size, next_size;
} batch;

VC_INLINE bool fits(const batch *b, uint64_t distance) {
    return !b->distances || distance < vc_ones(8 * b->width);
}

VC_INLINE void note(const batch *b, uint64_t hub, uint32_t node, uint32_t parent,
                    uint64_t distance) {
    if (b->trees) vc_pack(b->trees + hub * b->shape->tree_bytes, node, b->shape->tree_bits, parent);
    if (!b->distances) return;
    uint8_t *cell = b->distances + ((uint64_t)node * VC_HUB_BATCH + hub) * b->width;
    if (b->width == 1)
        *cell = (uint8_t)distance;
    else
        memcpy(cell, &distance, b->width);
}

VC_INLINE void arrive(batch *b, uint64_t hubs, uint32_t node, uint32_t parent, uint64_t distance) {
    if (!(hubs &= ~b->seen[node])) return;
    if (!b->next[node]) b->next_level[b->next_size++] = node;
    b->seen[node] |= hubs, b->next[node] |= hubs;
    for (; hubs; hubs &= hubs - 1) note(b, (uint64_t)__builtin_ctzll(hubs), node, parent, distance);
}

static void push(batch *b, uint64_t distance) {
    for (uint32_t i = 0; i < b->level_size; i++) {
        uint32_t node = b->level[i];
        for (uint64_t arc = b->away->first[node]; arc < b->away->first[node + 1]; arc++)
            arrive(b, b->last[node], b->away->head[arc], node, distance);
    }
}

static void pull(batch *b, uint64_t all, uint64_t distance) {
    const uint32_t *heads = b->back->head;
    for (uint32_t node = 0; node < b->shape->nodes; node++) {
        uint64_t missing = all & ~b->seen[node], end = b->back->first[node + 1];
        for (uint64_t arc = b->back->first[node]; missing && arc < end; arc++) {
            uint64_t hubs = b->last[heads[arc]] & missing;
            if (hubs) arrive(b, hubs, node, heads[arc], distance);
            missing &= ~hubs;
        }
    }
}

static vc_status breadth_first(batch *b, const uint32_t *hubs, uint32_t count) {
    for (uint32_t hub = 0; hub < count; hub++) arrive(b, 1ull << hub, hubs[hub], hubs[hub], 0);
    for (uint64_t distance = 1; b->next_size; distance++) {
        if (!fits(b, distance - 1)) return VC_OVERFLOW;
        for (uint32_t i = 0; i < b->level_size; i++) b->last[b->level[i]] = 0;
        batch old = *b;
        b->last = old.next, b->level = old.next_level, b->level_size = old.next_size;
        b->next = old.last, b->next_level = old.level, b->next_size = 0;

        uint64_t arcs = 0;
        for (uint32_t i = 0; i < b->level_size; i++)
            arcs += b->away->first[b->level[i] + 1] - b->away->first[b->level[i]];
        if (arcs > (b->away->arcs + b->shape->nodes) / 8)
            pull(b, vc_ones(count), distance);
        else
            push(b, distance);
    }
    return VC_OK;
}

static vc_status dijkstra(const batch *b, vc_frontier *frontier, uint32_t hub, uint32_t node) {
    VC_TRY(vc_frontier_reset(frontier, b->shape->nodes));
    VC_TRY(vc_frontier_set(frontier, (vc_label){0, node, 0, false}));
    while (vc_frontier_top(frontier) != VC_UNREACHED) {
        uint32_t number = vc_frontier_pop(frontier);
        vc_label from = frontier->labels.at[number];
        if (!fits(b, from.distance)) return VC_OVERFLOW;
        note(b, hub, from.node, frontier->labels.at[from.parent].node, from.distance);
        for (uint64_t arc = b->away->first[from.node]; arc < b->away->first[from.node + 1]; arc++) {
            vc_label to = {from.distance + b->away->weight[arc], b->away->head[arc], number, false};
            if (vc_improves(frontier, to.node, to.distance)) VC_TRY(vc_frontier_set(frontier, to));
        }
    }
    return VC_OK;
}

vc_status vc_search_hubs(const vc_shape *shape, const vc_adjacency *away, const vc_adjacency *back,
                         const uint32_t *hubs, uint32_t count, uint32_t width, uint8_t *distances,
                         uint8_t *trees) {
    batch b = {shape, away, back, width, distances, .trees = trees};
    vc_status status = VC_OK;
    if (shape->weighted) {
        if (distances && !(trees && shape->zero_weights)) {
            vc_status swept = vc_sweep_hubs(shape, back, hubs, count, width, distances, trees);
            if (swept != VC_SPENT) return swept;
        }
        vc_frontier frontier = {0};
        for (uint32_t hub = 0; hub < count && status == VC_OK; hub++)
            status = dijkstra(&b, &frontier, hub, hubs[hub]);
        vc_frontier_free(&frontier);
        return status;
    }
    size_t nodes = shape->nodes;
    uint64_t *sets = calloc(3 * nodes, sizeof *sets);
    uint32_t *levels = calloc(2 * nodes, sizeof *levels);
    status = VC_NO_MEMORY;
    if (sets && levels) {
        b.seen = sets, b.last = sets + nodes, b.next = sets + 2 * nodes;
        b.level = levels, b.next_level = levels + nodes;
        status = breadth_first(&b, hubs, count);
    }
    free(sets), free(levels);
    return status;
}

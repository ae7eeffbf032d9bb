/* A dead end is a node that no shortest path needs to pass through: it lacks arcs in or out, or a
 * busier neighbour has every link that it has, and can take its place inside any path. Leaves are
 * dead ends, and so is whoever belongs to one group alone. With weights, only a node with a single
 * neighbour is taken. Missing one costs only space. */
#include "base/base.h"

enum { CHECKS_PER_ARC = 16 };

static uint64_t degree(const vc_adjacency *arcs, uint32_t node) {
    return arcs->first[node + 1] - arcs->first[node];
}

static bool linked(const vc_adjacency *arcs, uint32_t from, uint32_t to) {
    return from == to || vc_sorted_has(arcs->head + arcs->first[from], degree(arcs, from), to);
}

static bool covers(const vc_adjacency *arcs, uint32_t big, uint32_t node, int64_t *checks) {
    for (uint64_t i = arcs->first[node]; i < arcs->first[node + 1]; i++, --*checks)
        if (!linked(arcs, big, arcs->head[i])) return false;
    return true;
}

static bool is_dead_end(const vc_adjacency *out, const vc_adjacency *into, uint32_t node) {
    if (!degree(out, node) || !degree(into, node)) return true;
    const uint32_t *heads = out->head + out->first[node];
    uint64_t count = degree(out, node), busy = count + degree(into, node);
    if (out->weight) return busy == 2 && heads[0] == into->head[into->first[node]];

    /* Whoever covers the node links to its quietest neighbour, which rules most out at once. */
    uint32_t quietest = heads[0];
    for (uint64_t i = 1; i < count; i++)
        if (degree(into, heads[i]) < degree(into, quietest)) quietest = heads[i];

    int64_t checks = (int64_t)(CHECKS_PER_ARC * busy);
    for (uint64_t i = 0; i < count && checks > 0; i++) {
        uint32_t big = heads[i];
        uint64_t busier = degree(out, big) + degree(into, big);
        if ((busier > busy || (busier == busy && big > node)) && linked(into, quietest, big) &&
            covers(out, big, node, &checks) &&
            (into->head == out->head || covers(into, big, node, &checks)))
            return true;
    }
    return false;
}

void vc_find_dead_ends(const vc_adjacency *out, const vc_adjacency *into, uint32_t start,
                       uint32_t end, uint8_t *roles) {
    for (uint32_t node = start; node < end; node++)
        roles[node] = is_dead_end(out, into, node) ? VC_DEAD_END : VC_PLAIN;
}

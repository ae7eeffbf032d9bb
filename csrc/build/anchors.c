/* Finding the nodes of an undirected graph that need no record of their own.
 *
 * A pendant hangs from its anchor: it is the anchor's neighbour, and so is each of its other
 * neighbours, which are pendants too. A twin has the same neighbours as its anchor, apart from the
 * two themselves. With weights, only leaves are taken. No anchor has an anchor. */
#include "base/base.h"

static uint64_t degree(const vc_adjacency *arcs, uint32_t node) {
    return arcs->first[node + 1] - arcs->first[node];
}

/* The busiest of a node and its neighbours. */
static uint32_t busiest_near(const vc_adjacency *arcs, uint32_t node) {
    uint32_t best = node;
    for (uint64_t arc = arcs->first[node]; arc < arcs->first[node + 1]; arc++) {
        uint32_t other = arcs->head[arc];
        if (degree(arcs, other) + (other > best) > degree(arcs, best)) best = other;
    }
    return best;
}

static bool has_other_way_out(const vc_adjacency *arcs, const uint32_t *anchor, uint32_t node) {
    for (uint64_t arc = arcs->first[node]; arc < arcs->first[node + 1]; arc++)
        if (arcs->head[arc] != anchor[node] && anchor[arcs->head[arc]] != anchor[node]) return true;
    return false;
}

/* Each node starts as a pendant of its busiest neighbour. One with another way out is none, and
 * so gives another way out to its neighbours. */
static vc_status find_pendants(uint32_t nodes, const vc_adjacency *arcs, uint32_t *anchor,
                               vc_nodes *doubted) {
    for (uint32_t node = 0; node < nodes; node++)
        anchor[node] = arcs->weight && degree(arcs, node) > 1 ? node : busiest_near(arcs, node);
    for (uint32_t next = 0; next < nodes; next++) {
        if (anchor[next] == next || !has_other_way_out(arcs, anchor, next)) continue;
        uint32_t shared = anchor[next];
        anchor[next] = next;
        VC_PUSH(*doubted, next);
        while (doubted->size) {
            uint32_t node = doubted->at[--doubted->size];
            for (uint64_t arc = arcs->first[node]; arc < arcs->first[node + 1]; arc++) {
                uint32_t other = arcs->head[arc];
                if (other == shared || anchor[other] != shared) continue;
                anchor[other] = other;
                VC_PUSH(*doubted, other);
            }
        }
    }
    return VC_OK;
}

static bool are_twins(const vc_adjacency *arcs, uint32_t a, uint32_t b) {
    if (degree(arcs, a) != degree(arcs, b)) return false;
    const uint32_t *x = arcs->head + arcs->first[a], *x_end = x + degree(arcs, a);
    const uint32_t *y = arcs->head + arcs->first[b], *y_end = y + degree(arcs, b);
    for (;; x++, y++) {
        x += x < x_end && *x == b;
        y += y < y_end && *y == a;
        if (x == x_end || y == y_end) return x == x_end && y == y_end;
        if (*x != *y) return false;
    }
}

typedef struct {
    uint32_t node_after, check; /* the node plus 1, so that 0 is empty */
} signature;

/* The first node that was offered with these neighbours, which is `node` if there was none. */
static uint32_t first_with(const vc_adjacency *arcs, signature *table, size_t mask, uint64_t hash,
                           uint32_t node) {
    uint32_t check = (uint32_t)(hash >> 32);
    size_t slot = hash & mask;
    for (; table[slot].node_after; slot = (slot + 1) & mask)
        if (table[slot].check == check && are_twins(arcs, table[slot].node_after - 1, node))
            return table[slot].node_after - 1;
    table[slot] = (signature){node + 1, check};
    return node;
}

/* A node is hashed by its neighbours twice: without itself, and with. */
static vc_status find_twins(uint32_t nodes, const vc_adjacency *arcs, uint32_t *anchor) {
    size_t slots = (size_t)1 << vc_bits_for(3 * (uint64_t)nodes);
    signature *table = calloc(slots, sizeof *table);
    if (!table) return VC_NO_MEMORY;
    for (uint32_t node = 0; node < nodes; node++) {
        if (anchor[node] != node || !degree(arcs, node)) continue;
        uint64_t hash = 0;
        for (uint64_t arc = arcs->first[node]; arc < arcs->first[node + 1]; arc++)
            hash += vc_mix(arcs->head[arc] + 1);
        uint32_t first = first_with(arcs, table, slots - 1, hash, node);
        if (first == node)
            first = first_with(arcs, table, slots - 1, hash + vc_mix(node + 1), node);
        if (first != node) anchor[node] = first | VC_TWIN;
    }
    free(table);
    return VC_OK;
}

vc_status vc_find_anchors(uint32_t nodes, const vc_adjacency *arcs, uint32_t *anchor) {
    vc_nodes doubted = {0};
    vc_status status = find_pendants(nodes, arcs, anchor, &doubted);
    free(doubted.at);
    return status == VC_OK && !arcs->weight ? find_twins(nodes, arcs, anchor) : status;
}

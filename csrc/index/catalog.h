/* Checked reads of what the catalog says about a node: whose record it uses, and where it is in the
 * hubs' trees.
 *
 * A ranked set has a word for every 32 nodes: a bit for each in its low half, and the number of
 * members before them in its high half. A member's rank is the number of members before it. */
#ifndef VC_CATALOG_H
#define VC_CATALOG_H

#include "base/base.h"

enum { VC_SET_WORD = 32 };

/* VC_NONE for a node that is no member. A damaged set may give any number. */
VC_INLINE uint32_t vc_rank(const uint64_t *set, uint32_t node) {
    uint64_t word = set[node / VC_SET_WORD];
    uint32_t bit = 1u << node % VC_SET_WORD;
    if (!(word & bit)) return VC_NONE;
    uint32_t before = (uint32_t)word & (bit - 1);
    return (uint32_t)(word >> VC_SET_WORD) + (uint32_t)__builtin_popcount(before);
}

/* One end of a pair. Its distance to any node with another anchor is the anchor's, plus `step`. */
typedef struct {
    uint32_t node, anchor; /* the same, unless the node borrows a record */
    uint64_t step;
    bool twin; /* it takes the anchor's place on a path, where a pendant goes beside it */
} vc_end;

VC_INLINE vc_end vc_own_end(uint32_t node) {
    return (vc_end){node, node, 0, false};
}

VC_INLINE vc_status vc_end_of(const vc_index *index, int direction, uint32_t node, vc_end *end) {
    const vc_anchors *anchors = &index->anchors[direction];
    uint32_t rank = anchors->borrowers ? vc_rank(anchors->borrowers, node) : VC_NONE;
    *end = vc_own_end(node);
    if (rank == VC_NONE) return VC_OK;
    if (rank >= anchors->count) return VC_MALFORMED;
    end->twin = anchors->anchor[rank] & VC_TWIN;
    end->anchor = anchors->anchor[rank] & ~VC_TWIN;
    end->step = anchors->step ? anchors->step[rank] : !end->twin;
    return end->anchor < index->shape.nodes ? VC_OK : VC_MALFORMED;
}

/* VC_NONE for a node that the trees leave out. */
VC_INLINE uint32_t vc_tree_rank(const vc_index *index, uint32_t node) {
    return index->tree_set ? vc_rank(index->tree_set, node) : node;
}

/* Turns ranks in the trees into nodes. */
VC_INLINE vc_status vc_tree_nodes(const vc_index *index, uint32_t *ranks, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (ranks[i] >= index->shape.tree_nodes) return VC_MALFORMED;
        if (index->tree_set) ranks[i] = index->tree_node[ranks[i]];
        if (ranks[i] >= index->shape.nodes) return VC_MALFORMED;
    }
    return VC_OK;
}

#endif

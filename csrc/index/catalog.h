/* Checked reads of what the catalog says about a node: whose record it uses, and where it is in the
 * hubs' trees.
 *
 * A ranked set has a word for every 32 nodes: a bit for each in its low half, and the number of
 * members before them in its high half. A member's rank is the number of members before it. */
#ifndef VC_CATALOG_H
#define VC_CATALOG_H

#include "base/base.h"

enum { VC_SET_WORD = 32 };

VC_INLINE bool vc_is_member(const uint64_t *set, uint32_t node) {
    return set[node / VC_SET_WORD] >> node % VC_SET_WORD & 1;
}

/* A damaged set may give any number. */
VC_INLINE uint32_t vc_rank(const uint64_t *set, uint32_t node) {
    uint64_t word = set[node / VC_SET_WORD];
    uint32_t before = (uint32_t)word & ((1u << node % VC_SET_WORD) - 1);
    return (uint32_t)(word >> VC_SET_WORD) + (uint32_t)__builtin_popcount(before);
}

VC_INLINE bool vc_borrows(const vc_index *index, int direction, uint32_t node) {
    const uint64_t *borrowers = index->anchors[direction].borrowers;
    return borrowers && vc_is_member(borrowers, node);
}

/* Whether the rows show every path through a hub. Without direction they are those of the graph
 * less its borrowers, so none reaches a hub that borrows. */
VC_INLINE bool vc_hub_has_rows(const vc_index *index, uint32_t hub) {
    const uint32_t node = index->hub_nodes[hub];
    return node < index->shape.nodes && (index->shape.directed || !vc_borrows(index, VC_OUT, node));
}

/* VC_NONE for a node that is no hub. */
VC_INLINE uint32_t vc_hub_number(const vc_index *index, uint32_t node) {
    for (uint32_t hub = 0; hub < index->shape.hubs; hub++)
        if (index->hub_nodes[hub] == node) return hub;
    return VC_NONE;
}

VC_INLINE bool vc_is_dead_end(const vc_index *index, uint32_t node) {
    return index->dead_ends[node / 8] >> node % 8 & 1;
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

/* Whether a node borrows is as good as random, so nothing here branches on it. */
VC_INLINE vc_status vc_end_of(const vc_index *index, int direction, uint32_t node, vc_end *end) {
    const vc_anchors *anchors = &index->anchors[direction];
    *end = vc_own_end(node);
    if (!anchors->borrowers) return VC_OK;
    uint64_t if_borrows = -(uint64_t)vc_is_member(anchors->borrowers, node);
    uint64_t rank = vc_rank(anchors->borrowers, node) & if_borrows;
    if (rank >= anchors->count) return VC_MALFORMED;
    uint32_t anchor = (uint32_t)(node ^ ((node ^ anchors->anchor[rank]) & if_borrows));
    end->twin = anchor & VC_TWIN;
    end->anchor = anchor & ~VC_TWIN;
    end->step = (anchors->step ? anchors->step[rank] : !end->twin) & if_borrows;
    return end->anchor < index->shape.nodes ? VC_OK : VC_MALFORMED;
}

/* Starts loading what vc_end_of reads: whether a node borrows or, once that is loaded, from whom.
 */
VC_INLINE void vc_prefetch_end(const vc_index *index, int direction, uint32_t node, bool anchor) {
    const vc_anchors *anchors = &index->anchors[direction];
    if (!anchors->borrowers || node >= index->shape.nodes) return;
    if (anchor)
        __builtin_prefetch(anchors->anchor +
                           VC_MIN(vc_rank(anchors->borrowers, node), anchors->count));
    else
        __builtin_prefetch(anchors->borrowers + node / VC_SET_WORD);
}

/* VC_NONE for a node that the trees leave out. */
VC_INLINE uint32_t vc_tree_rank(const vc_index *index, uint32_t node) {
    if (!index->tree_set) return node;
    return vc_is_member(index->tree_set, node) ? vc_rank(index->tree_set, node) : VC_NONE;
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

/* What has changed since an index was built, as of one revision. docs/architecture.md proves it.
 *
 * Two graphs are described. The *current* one is what users see. The *grown* one is the index's,
 * plus what has been added, less nothing: the hub rows are its, and the edits patch the vicinities
 * up to it. An arc of it that is now heavier or gone is *cut*. Once a change has been applied, its
 * overlay is never written again. */
#ifndef VC_OVERLAY_H
#define VC_OVERLAY_H

#include "overlay/edits.h"
#include "overlay/marks.h"
#include "overlay/new_ids.h"

/* Arrays of two are by direction. An undirected graph uses only the first. */
struct vc_overlay {
    bool directed;
    vc_marks *marks;
    vc_edit_lists edits[2]; /* of what the default types of each pair come to */
    vc_edit_lists typed[2]; /* of single types, in a graph that has them */
    vc_map type_edges;      /* by type: how many more edges have it than in the index */
    vc_map rows[2];         /* see row.h */
    vc_map kept[2];         /* a router's copies of indexed arcs: weights, and then heads */
    vc_map removed;         /* one byte for a node that is not in the graph */
    vc_map components;      /* a forest of those that added arcs have joined */
    vc_map backlog;         /* one list: what live/rows.c has yet to do */
    vc_new_ids new_ids;
    uint64_t cuts;
    uint64_t implied;   /* see vc_overlay_summary */
    int64_t edges;      /* more than the index has */
    bool zero_weight;   /* an arc of that weight has been added */
    bool against_order; /* one may have, against the order of the strong components */
    bool searching;     /* the rows and the patch are behind the edits, and prove nothing */
};

extern const vc_overlay vc_no_changes;

/* A copy that may be written. NULL without memory. */
vc_overlay *vc_overlay_copy(const vc_overlay *overlay);

VC_INLINE const vc_edit_lists *vc_edit_lists_of(const vc_overlay *overlay, int direction) {
    return &overlay->edits[direction & overlay->directed];
}

/* As vc_edits_in. A mark spares most nodes the lookup. */
VC_INLINE vc_edits vc_edits_of(const vc_overlay *overlay, int direction, uint32_t node,
                               uint32_t head) {
    const vc_marks *marks = overlay->marks;
    direction &= overlay->directed;
    if (!marks || (node < marks->nodes && !vc_marked(marks, VC_EDITED + direction, node)))
        return (vc_edits){.end = VC_NONE};
    return vc_edits_in(&overlay->edits[direction], node, head);
}

VC_INLINE const vc_map *vc_rows_of(const vc_overlay *overlay, int direction) {
    return &overlay->rows[direction & overlay->directed];
}

VC_INLINE bool vc_is_removed(const vc_overlay *overlay, uint32_t node) {
    uint32_t count;
    vc_map_get(&overlay->removed, node, &count);
    return count;
}

/* The edit of the arc from `node` to `head` in a direction. Its head is VC_NONE if there is none.
 */
VC_INLINE vc_edit vc_find_edit(const vc_overlay *overlay, int direction, uint32_t node,
                               uint32_t head) {
    const vc_edits edits = vc_edits_of(overlay, direction, node, head);
    const uint32_t place = vc_edits_before(edits, head);
    if (place < edits.count && edits.keys[place] / 2 == head) return vc_edit_at(edits, place);
    return (vc_edit){VC_UNREACHED, VC_UNREACHED, VC_NONE};
}

/* Whether that arc has an edit, */
VC_INLINE bool vc_is_edited(const vc_overlay *overlay, int direction, uint32_t node,
                            uint32_t head) {
    return vc_find_edit(overlay, direction, node, head).head == head;
}

/* and whether it is cut. */
VC_INLINE bool vc_has_cut(const vc_overlay *overlay, int direction, uint32_t node, uint32_t head) {
    if (!overlay->cuts ||
        (node < overlay->marks->nodes && !vc_marked(overlay->marks, VC_HAS_CUT, node)))
        return false;
    return vc_is_cut(vc_find_edit(overlay, direction, node, head));
}

/* Writes the edit of an arc of `node` in a direction: there alone, or at both of its ends. */
vc_status vc_put_edit(vc_overlay *overlay, int direction, uint32_t node, vc_edit edit);
vc_status vc_set_edit(vc_overlay *overlay, int direction, uint32_t node, vc_edit edit);
/* Writes one type of an arc at both ends. The graph gains `added` edges of it: 1, 0 or -1. */
vc_status vc_set_typed_edit(vc_overlay *overlay, int direction, uint32_t node, uint32_t head,
                            uint8_t type, uint64_t weight, int added);
vc_status vc_set_removed(vc_overlay *overlay, uint32_t node, bool removed);

/* How many more neighbors a node has than in the index. One that is joined both ways counts once.
 */
VC_INLINE int64_t vc_degree_change(const vc_overlay *overlay, uint32_t node) {
    return (int64_t)vc_neighbors_gained(&overlay->edits[0], node) +
           vc_neighbors_gained(&overlay->edits[1], node);
}
/* Notes that the edit just written in a direction has given a node one neighbor more, or one less.
 */
vc_status vc_move_degree(vc_overlay *overlay, int direction, uint32_t node, int by);

/* The weak component of the grown graph that holds one of the index's. A new node starts as a
 * component of its own, with its own number. */
uint32_t vc_joined_component(const vc_overlay *overlay, uint32_t component);
vc_status vc_join_components(vc_overlay *overlay, uint32_t a, uint32_t b);

/* How many nodes have a number: those of the index, and then new ones. Some may be removed. */
VC_INLINE uint32_t vc_node_count(const vc_index *index) {
    return index->shape.nodes + (index->ids.overlay ? index->ids.overlay->new_ids.count : 0);
}

/* NULL unless the node is new. */
VC_INLINE const vc_new_id *vc_new_id_of(const vc_ids *ids, uint32_t node) {
    if (node < ids->nodes || !ids->overlay) return NULL;
    return vc_new_id_at(&ids->overlay->new_ids, node - ids->nodes);
}

/* A key that sorts nodes by their ids. New nodes may share one: see vc_new_id_compare. */
VC_INLINE uint64_t vc_id_order(const vc_ids *ids, uint32_t node) {
    return node < ids->nodes ? (uint64_t)ids->position[node] << 32 | 1
                             : (uint64_t)vc_new_id_of(ids, node)->indexed_before << 32;
}

#endif

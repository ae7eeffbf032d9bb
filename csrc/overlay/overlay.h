/* What has changed since an index was built, as of one revision. docs/architecture.md proves it.
 *
 * Two graphs are described. The *current* one is what users see. The *portal graph* is the index's,
 * plus what has been added, less nothing: its distances come from the index and the portals. An arc
 * of it that is now heavier or gone is *cut*, and an arc of the current graph that it lacks is
 * *wide*. Once a change has been applied, its overlay is never written again. */
#ifndef VC_OVERLAY_H
#define VC_OVERLAY_H

#include "overlay/map.h"
#include "overlay/new_ids.h"

enum { VC_MOST_WIDE_ARCS = 32 };

/* An arc that a change has named. An absent one weighs VC_UNREACHED. */
typedef struct {
    uint64_t now, least; /* its weight in the current graph, and in the portal graph */
    uint32_t head;
} vc_edit;

/* A walk in the portal graph between the node whose list this is in, and `node`. As a *portal*, it
 * is a way into the index. As a *hazard*, it passes a cut arc. */
typedef struct {
    uint64_t length;
    uint32_t node, next; /* `next` is the first step towards `node` */
} vc_portal;

typedef struct {
    uint64_t weight;
    uint32_t tail, head;
} vc_wide_arc;

typedef struct {
    vc_wide_arc arc[VC_MOST_WIDE_ARCS];
    uint32_t count;
} vc_wide_arcs;

/* Arrays of two are by direction. An undirected graph uses only the first. */
struct vc_overlay {
    bool directed;
    vc_map edits[2]; /* in order of heads */
    vc_map portals[2], hazards[2];
    vc_map removed; /* one byte for a node that is not in the graph */
    vc_new_ids *new_ids;
    vc_wide_arcs wide;
    vc_wide_arcs
        wide_cuts; /* cut arcs that have no hazards, at their weights in the portal graph */
    uint64_t cuts;
    uint64_t shortcuts; /* how often an edge took more work than was allowed */
    int64_t edges;      /* more than the index has */
    bool zero_weight;   /* an arc of that weight has been added */
    bool checks_all;    /* hazards were given up: any path may pass a cut arc */
    bool searching;     /* portals were given up */
};

extern const vc_overlay vc_no_changes;

/* A copy that may be written. NULL without memory. */
vc_overlay *vc_overlay_copy(const vc_overlay *overlay);

VC_INLINE const vc_edit *vc_edits_of(const vc_overlay *overlay, int direction, uint32_t node,
                                     uint32_t *count) {
    return vc_map_get(&overlay->edits[direction & overlay->directed], node, count);
}

VC_INLINE const vc_portal *vc_portals_of(const vc_overlay *overlay, int direction, uint32_t node,
                                         uint32_t *count) {
    return vc_map_get(&overlay->portals[direction & overlay->directed], node, count);
}

VC_INLINE const vc_portal *vc_hazards_of(const vc_overlay *overlay, int direction, uint32_t node,
                                         uint32_t *count) {
    return vc_map_get(&overlay->hazards[direction & overlay->directed], node, count);
}

VC_INLINE bool vc_is_removed(const vc_overlay *overlay, uint32_t node) {
    uint32_t count;
    vc_map_get(&overlay->removed, node, &count);
    return count;
}

/* The edit of the arc from `node` to `head` in a direction, or NULL. */
const vc_edit *vc_edit_of(const vc_overlay *overlay, int direction, uint32_t node, uint32_t head);

VC_INLINE bool vc_is_cut(const vc_edit *edit) {
    return edit && edit->now > edit->least;
}

/* Writes the edit of an arc from `tail`, at both of its ends. */
vc_status vc_set_edit(vc_overlay *overlay, uint32_t tail, vc_edit edit);
/* Adds to a node's portals or hazards, unless it has one to that node that is as short. */
vc_status vc_offer_portal(vc_map *lists, uint32_t node, vc_portal portal);
vc_status vc_set_removed(vc_overlay *overlay, uint32_t node, bool removed);

/* How many nodes have a number: those of the index, and then new ones. Some may be removed. */
VC_INLINE uint32_t vc_node_count(const vc_index *index) {
    const vc_overlay *overlay = index->ids.overlay;
    return index->shape.nodes + (overlay && overlay->new_ids ? overlay->new_ids->count : 0);
}

/* A key that sorts nodes by their ids. */
VC_INLINE uint64_t vc_id_order(const vc_ids *ids, uint32_t node) {
    return node < ids->nodes ? (uint64_t)ids->position[node] << 32 | UINT32_MAX
                             : ids->overlay->new_ids->order[node - ids->nodes];
}

#endif

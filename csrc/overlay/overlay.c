#include "overlay/overlay.h"

const vc_overlay vc_no_changes;

/* The initializer of an array of pointers to all of an overlay's maps. */
#define EDIT_MAPS(lists) &(lists).bundles, &(lists).directories, &(lists).parts
#define MAPS(o)                                                                                    \
    {EDIT_MAPS((o)->edits[0]),                                                                     \
     EDIT_MAPS((o)->edits[1]),                                                                     \
     EDIT_MAPS((o)->typed[0]),                                                                     \
     EDIT_MAPS((o)->typed[1]),                                                                     \
     &(o)->rows[0],                                                                                \
     &(o)->rows[1],                                                                                \
     &(o)->kept[0],                                                                                \
     &(o)->kept[1],                                                                                \
     &(o)->removed,                                                                                \
     &(o)->components,                                                                             \
     &(o)->backlog,                                                                                \
     &(o)->new_ids.by_number,                                                                      \
     &(o)->new_ids.by_hash,                                                                        \
     &(o)->type_edges,                                                                             \
     NULL}

vc_overlay *vc_overlay_copy(const vc_overlay *overlay) {
    vc_overlay *copy = malloc(sizeof *copy);
    if (!copy) return NULL;
    *copy = *overlay;
    vc_map *maps[] = MAPS(copy);
    for (vc_map **map = maps; *map; map++) vc_map_share(*map);
    if (copy->marks) copy->marks->owners++;
    return copy;
}

void vc_overlay_free(vc_overlay *overlay) {
    if (!overlay) return;
    vc_map *maps[] = MAPS(overlay);
    for (vc_map **map = maps; *map; map++) vc_map_clear(*map);
    vc_marks_release(overlay->marks);
    free(overlay);
}

vc_overlay_summary vc_overlay_summarize(const vc_overlay *overlay) {
    vc_overlay_summary summary = {.nodes = overlay->new_ids.count - (int64_t)overlay->removed.items,
                                  .edges = overlay->edges,
                                  .new_nodes = overlay->new_ids.count,
                                  .implied = overlay->implied,
                                  .bytes = sizeof *overlay + vc_marks_bytes(overlay->marks->nodes),
                                  .cuts = overlay->cuts,
                                  .zero_weight = overlay->zero_weight,
                                  .searching = overlay->searching};
    const vc_map *maps[] = MAPS(overlay);
    for (const vc_map **map = maps; *map; map++) summary.bytes += (*map)->bytes;
    return summary;
}

static vc_status export_edits(const vc_edit_lists *lists, uint32_t node, bool typed,
                              vc_buffer *arcs) {
    for (vc_edits edits = {0}; edits.end != VC_NONE;) {
        edits = vc_edits_in(lists, node, edits.end);
        for (uint32_t i = 0; i < edits.count; i++) {
            const vc_edit edit = vc_edit_at(edits, i);
            const vc_edited_type arc = {{node, edit.head, edit.now}, vc_edit_type(edit)};
            VC_TRY(vc_append(arcs, &arc, typed ? sizeof arc : sizeof arc.arc));
        }
    }
    return VC_OK;
}

vc_status vc_overlay_export(const vc_overlay *overlay, uint32_t nodes, vc_buffer *arcs,
                            bool *present) {
    for (uint32_t node = 0; node < nodes; node++) {
        present[node] = !vc_is_removed(overlay, node);
        VC_TRY(export_edits(&overlay->edits[VC_OUT], node, false, arcs));
    }
    return VC_OK;
}

vc_status vc_overlay_export_typed(const vc_overlay *overlay, uint32_t nodes, vc_buffer *arcs) {
    for (uint32_t node = 0; node < nodes; node++)
        VC_TRY(export_edits(&overlay->typed[VC_OUT], node, true, arcs));
    return VC_OK;
}

int64_t vc_overlay_type_edges(const vc_overlay *overlay, uint32_t type) {
    uint32_t count;
    const int64_t *edges = vc_map_get(&overlay->type_edges, type, &count);
    return count ? *edges : 0;
}

/* ---- Edits ---- */

vc_status vc_put_edit(vc_overlay *overlay, int direction, uint32_t node, vc_edit edit) {
    direction &= overlay->directed;
    VC_TRY(vc_write_edit(&overlay->edits[direction], node, edit, false));
    vc_mark(overlay->marks, VC_EDITED + direction, node);
    if (vc_is_cut(edit) && edit.head != node) vc_mark(overlay->marks, VC_HAS_CUT, node);
    return VC_OK;
}

vc_status vc_set_edit(vc_overlay *overlay, int direction, uint32_t node, vc_edit edit) {
    VC_TRY(vc_put_edit(overlay, direction, node, edit));
    return vc_put_edit(overlay, !direction, edit.head, (vc_edit){edit.now, edit.least, node});
}

vc_status vc_set_typed_edit(vc_overlay *overlay, int direction, uint32_t node, uint32_t head,
                            uint8_t type, uint64_t weight, int added) {
    const int64_t edges = vc_overlay_type_edges(overlay, type) + added;
    VC_TRY(vc_map_set(&overlay->type_edges, type, 1, sizeof edges, &edges));
    overlay->zero_weight |= !weight;
    VC_TRY(vc_write_edit(&overlay->typed[direction & overlay->directed], node,
                         (vc_edit){weight, type, head}, true));
    return vc_write_edit(&overlay->typed[!direction & overlay->directed], head,
                         (vc_edit){weight, type, node}, true);
}

vc_status vc_move_degree(vc_overlay *overlay, int direction, uint32_t node, int by) {
    vc_bundle *bundle;
    VC_TRY(vc_own_bundle(&overlay->edits[direction & overlay->directed], node, &bundle));
    /* The other direction may have moved it as far. */
    if (abs(bundle->gained[node % VC_BUNDLE] += by) > VC_DEGREE_DRIFT / 2)
        vc_mark(overlay->marks, VC_DEGREE_MOVED, node);
    return VC_OK;
}

vc_status vc_set_removed(vc_overlay *overlay, uint32_t node, bool removed) {
    void *unused;
    if (vc_is_removed(overlay, node) == removed) return VC_OK;
    return vc_map_resize(&overlay->removed, node, removed, 1, &unused);
}

/* ---- Components: union by size ---- */

typedef struct {
    uint32_t parent, size;
} branch;

static branch root_of(const vc_overlay *overlay, uint32_t component) {
    for (uint32_t count;;) {
        const branch *found = vc_map_get(&overlay->components, component, &count);
        if (!found) return (branch){component, 1};
        if (found->parent == component) return *found;
        component = found->parent;
    }
}

uint32_t vc_joined_component(const vc_overlay *overlay, uint32_t component) {
    return root_of(overlay, component).parent;
}

vc_status vc_join_components(vc_overlay *overlay, uint32_t a, uint32_t b) {
    const branch roots[2] = {root_of(overlay, a), root_of(overlay, b)};
    if (roots[0].parent == roots[1].parent) return VC_OK;
    branch joined = {roots[roots[1].size > roots[0].size].parent, roots[0].size + roots[1].size};
    VC_TRY(vc_map_set(&overlay->components, roots[0].parent, 1, sizeof joined, &joined));
    return vc_map_set(&overlay->components, roots[1].parent, 1, sizeof joined, &joined);
}

#include "overlay/overlay.h"

const vc_overlay vc_no_changes;

/* The initializer of an array of pointers to all of an overlay's maps. */
#define MAPS(o)                                                                                    \
    {&(o)->edits[0],          &(o)->edits[1],        &(o)->rows[0],                                \
     &(o)->rows[1],           &(o)->kept[0],         &(o)->kept[1],                                \
     &(o)->removed,           &(o)->components,      &(o)->backlog,                                \
     &(o)->new_ids.by_number, &(o)->new_ids.by_hash, &(o)->typed[0],                               \
     &(o)->typed[1],          &(o)->type_edges,      NULL}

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
                                  .replaced = overlay->replaced,
                                  .bytes = sizeof *overlay + vc_marks_bytes(overlay->marks->nodes),
                                  .cuts = overlay->cuts,
                                  .zero_weight = overlay->zero_weight,
                                  .searching = overlay->searching};
    const vc_map *maps[] = MAPS(overlay);
    for (const vc_map **map = maps; *map; map++) summary.bytes += (*map)->bytes;
    return summary;
}

vc_status vc_overlay_export(const vc_overlay *overlay, uint32_t nodes, vc_buffer *arcs,
                            bool *present) {
    for (uint32_t node = 0; node < nodes; node++) {
        present[node] = !vc_is_removed(overlay, node);
        const vc_edits edits = vc_edits_of(overlay, VC_OUT, node);
        for (uint32_t i = 0; i < edits.count; i++) {
            const vc_edit edit = vc_edit_at(edits, i);
            VC_TRY(vc_append(arcs, &(vc_edited_arc){node, edit.head, edit.now},
                             sizeof(vc_edited_arc)));
        }
    }
    return VC_OK;
}

/* ---- Edits ---- */

vc_status vc_put_edit(vc_overlay *overlay, int direction, uint32_t node, vc_edit edit) {
    direction &= overlay->directed;
    VC_TRY(vc_write_edit(&overlay->edits[direction], node, overlay->weighted, edit));
    vc_mark(overlay->marks, VC_EDITED + direction, node);
    if (vc_is_cut(edit) && edit.head != node) vc_mark(overlay->marks, VC_HAS_CUT, node);
    return VC_OK;
}

vc_status vc_set_edit(vc_overlay *overlay, int direction, uint32_t node, vc_edit edit) {
    VC_TRY(vc_put_edit(overlay, direction, node, edit));
    return vc_put_edit(overlay, !direction, edit.head, (vc_edit){edit.now, edit.least, node});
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

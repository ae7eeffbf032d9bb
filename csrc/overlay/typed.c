#include "overlay/typed.h"

uint32_t vc_typed_rank(const vc_typed_arc *edits, uint32_t count, uint32_t head, uint32_t type) {
    uint32_t low = 0;
    for (uint32_t high = count; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        if (edits[middle].head != head ? edits[middle].head < head : edits[middle].type < type)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static vc_status put(vc_map *map, uint32_t node, vc_typed_arc arc) {
    uint32_t count;
    const vc_typed_arc *old = vc_map_get(map, node, &count);
    const uint32_t place = vc_typed_rank(old, count, arc.head, arc.type);
    const bool fresh = !vc_is_edit_of(old, count, place, arc);
    void *memory;
    VC_TRY(vc_map_resize(map, node, count + fresh, sizeof arc, &memory));
    vc_typed_arc *edits = memory;
    if (fresh) memmove(edits + place + 1, edits + place, (count - place) * sizeof arc);
    edits[place] = arc;
    return VC_OK;
}

int64_t vc_overlay_type_edges(const vc_overlay *overlay, uint32_t type) {
    uint32_t count;
    const int64_t *edges = vc_map_get(&overlay->type_edges, type, &count);
    return count ? *edges : 0;
}

vc_status vc_set_typed_edit(vc_overlay *overlay, int direction, uint32_t node, vc_typed_arc arc,
                            int added) {
    const int64_t edges = vc_overlay_type_edges(overlay, arc.type) + added;
    VC_TRY(vc_map_set(&overlay->type_edges, arc.type, 1, sizeof edges, &edges));
    overlay->zero_weight |= !arc.weight;
    VC_TRY(put(&overlay->typed[direction & overlay->directed], node, arc));
    const vc_typed_arc turned = {arc.weight, node, arc.type};
    return put(&overlay->typed[!direction & overlay->directed], arc.head, turned);
}

vc_status vc_overlay_export_typed(const vc_overlay *overlay, uint32_t nodes, vc_buffer *arcs) {
    for (uint32_t node = 0, count; node < nodes; node++) {
        const vc_typed_arc *edits = vc_map_get(&overlay->typed[VC_OUT], node, &count);
        for (uint32_t i = 0; i < count; i++) {
            const vc_edited_type edit = {{node, edits[i].head, edits[i].weight}, edits[i].type};
            VC_TRY(vc_append(arcs, &edit, sizeof edit));
        }
    }
    return VC_OK;
}

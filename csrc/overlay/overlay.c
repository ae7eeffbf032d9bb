#include "overlay/overlay.h"

const vc_overlay vc_no_changes;

static void each_map(vc_overlay *overlay, void (*action)(vc_map *)) {
    for (int direction = 0; direction < 2; direction++) {
        action(&overlay->edits[direction]);
        action(&overlay->portals[direction]);
        action(&overlay->hazards[direction]);
    }
    action(&overlay->removed);
}

vc_overlay *vc_overlay_copy(const vc_overlay *overlay) {
    vc_overlay *copy = malloc(sizeof *copy);
    if (!copy) return NULL;
    *copy = *overlay;
    each_map(copy, vc_map_share);
    if (copy->new_ids) copy->new_ids->owners++;
    return copy;
}

void vc_overlay_free(vc_overlay *overlay) {
    if (!overlay) return;
    each_map(overlay, vc_map_clear);
    vc_new_ids_release(overlay->new_ids);
    free(overlay);
}

vc_overlay_summary vc_overlay_summarize(const vc_overlay *overlay) {
    const vc_new_ids *new_ids = overlay->new_ids;
    vc_overlay_summary summary = {
        .nodes = (new_ids ? new_ids->count : 0) - (int64_t)overlay->removed.items,
        .edges = overlay->edges,
        .new_nodes = new_ids ? new_ids->count : 0,
        .bytes = sizeof *overlay + overlay->removed.bytes + (new_ids ? new_ids->bytes : 0),
        .cuts = overlay->cuts,
        .shortcuts = overlay->shortcuts,
        .wide_edges =
            (overlay->wide.count + overlay->wide_cuts.count) / (overlay->directed ? 1 : 2),
        .zero_weight = overlay->zero_weight,
        .checks_all = overlay->checks_all,
        .searching = overlay->searching};
    for (int direction = 0; direction < 2; direction++) {
        const vc_map *portals = &overlay->portals[direction];
        const vc_map *hazards = &overlay->hazards[direction];
        summary.portals += portals->items;
        summary.hazards += hazards->items;
        summary.bytes += overlay->edits[direction].bytes + portals->bytes + hazards->bytes;
    }
    return summary;
}

/* How many of the edits have a head before this one. */
static uint32_t edits_before(const vc_edit *edits, uint32_t count, uint32_t head) {
    uint32_t low = 0;
    for (uint32_t high = count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (edits[middle].head < head)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const vc_edit *vc_edit_of(const vc_overlay *overlay, int direction, uint32_t node, uint32_t head) {
    uint32_t count;
    const vc_edit *edits = vc_edits_of(overlay, direction, node, &count);
    uint32_t place = edits_before(edits, count, head);
    return place < count && edits[place].head == head ? &edits[place] : NULL;
}

static vc_status put_edit(vc_map *lists, uint32_t node, vc_edit edit) {
    uint32_t count;
    const vc_edit *old = vc_map_get(lists, node, &count);
    uint32_t place = edits_before(old, count, edit.head);
    bool fresh = place == count || old[place].head != edit.head;
    void *items;
    VC_TRY(vc_map_resize(lists, node, count + fresh, sizeof edit, &items));
    vc_edit *edits = items;
    if (fresh) memmove(&edits[place + 1], &edits[place], (count - place) * sizeof edit);
    edits[place] = edit;
    return VC_OK;
}

vc_status vc_set_edit(vc_overlay *overlay, uint32_t tail, vc_edit edit) {
    VC_TRY(put_edit(&overlay->edits[VC_OUT], tail, edit));
    vc_edit back = {edit.now, edit.least, tail};
    return put_edit(&overlay->edits[overlay->directed], edit.head, back);
}

vc_status vc_offer_portal(vc_map *lists, uint32_t node, vc_portal portal) {
    uint32_t count;
    const vc_portal *old = vc_map_get(lists, node, &count);
    uint32_t place = 0;
    while (place < count && old[place].node != portal.node) place++;
    if (place < count && old[place].length <= portal.length) return VC_OK;
    void *items;
    VC_TRY(vc_map_resize(lists, node, VC_MAX(count, place + 1), sizeof portal, &items));
    ((vc_portal *)items)[place] = portal;
    return VC_OK;
}

vc_status vc_set_removed(vc_overlay *overlay, uint32_t node, bool removed) {
    void *unused;
    if (vc_is_removed(overlay, node) == removed) return VC_OK;
    return vc_map_resize(&overlay->removed, node, removed, 1, &unused);
}

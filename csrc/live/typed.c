#include "live/typed.h"

static vc_typed_cursor cursor_at(const vc_typed_node *at, uint32_t head) {
    return vc_typed_cursor_at(at->overlay, at->direction, at->node, at->indexed, head);
}

/* Takes away the arcs that `touched` has gained since `start`. */
static vc_status drop_from(const vc_typed_node *at, size_t start) {
    for (size_t i = start; i < at->touched->size; i++) {
        vc_typed_arc arc = at->touched->at[i];
        arc.weight = VC_UNREACHED;
        VC_TRY(vc_set_typed_edit(at->overlay, at->direction, at->node, arc, -1));
    }
    return VC_OK;
}

vc_status vc_set_typed_arc(const vc_typed_node *at, vc_typed_arc arc) {
    if (arc.head == at->node || arc.head == VC_NONE) return VC_OK;
    const size_t start = at->touched->size;
    vc_typed_cursor cursor = cursor_at(at, arc.head);
    uint64_t old = VC_UNREACHED;
    for (vc_typed_arc each; vc_next_typed_arc(&cursor, &each);) {
        if (each.type != arc.type && arc.type != VC_ANY_TYPE) continue;
        old = each.weight;
        if (arc.weight == VC_UNREACHED) VC_PUSH(*at->touched, each);
    }
    if (arc.weight == VC_UNREACHED || arc.weight == old) return drop_from(at, start);
    VC_PUSH(*at->touched, arc);
    return vc_set_typed_edit(at->overlay, at->direction, at->node, arc, old == VC_UNREACHED);
}

vc_status vc_drop_unlisted(const vc_typed_node *at, uint32_t type, const vc_change_item *list,
                           size_t count) {
    const size_t start = at->touched->size;
    const uint32_t nodes = at->overlay->marks->nodes + at->overlay->new_ids.count;
    vc_typed_cursor cursor = cursor_at(at, VC_NONE);
    size_t i = 0;
    for (vc_typed_arc arc; vc_next_typed_arc(&cursor, &arc);) {
        if (arc.head >= nodes) return VC_MALFORMED;
        while (i < count && list[i].head < arc.head) i++;
        const bool listed = i < count && list[i].head == arc.head && list[i].type == arc.type;
        if (!listed && (type == VC_ANY_TYPE || type == arc.type)) VC_PUSH(*at->touched, arc);
    }
    return drop_from(at, start);
}

uint64_t vc_default_weight(const vc_typed_node *at, const bool *default_types, uint32_t head) {
    vc_typed_cursor cursor = cursor_at(at, head);
    uint64_t least = VC_UNREACHED;
    for (vc_typed_arc arc; vc_next_typed_arc(&cursor, &arc);)
        if (default_types[arc.type]) least = VC_MIN(least, arc.weight);
    return least;
}

#include "query/typed.h"

vc_typed_cursor vc_typed_cursor_at(const vc_overlay *overlay, int direction, uint32_t node,
                                   vc_typed_arcs indexed, uint32_t head) {
    vc_typed_cursor c = {.indexed = indexed};
    c.edits = vc_map_get(&overlay->typed[direction & overlay->directed], node, &c.edit_count);
    if (head == VC_NONE) return c;
    vc_keep_arcs_to(&c.indexed, head);
    c.next_edit = vc_typed_rank(c.edits, c.edit_count, head, 0);
    c.edit_count = vc_typed_rank(c.edits, c.edit_count, head + 1, 0);
    return c;
}

static uint64_t next_head(const vc_typed_cursor *c, int list) {
    const vc_arcs *arcs = &c->indexed.arcs[list];
    return c->next[list] < arcs->count ? arcs->head[c->next[list]] : UINT64_MAX;
}

bool vc_next_typed_arc(vc_typed_cursor *c, vc_typed_arc *arc) {
    for (;;) {
        const int list = next_head(c, 1) < next_head(c, 0);
        const uint64_t head = next_head(c, list);
        if (c->next_edit < c->edit_count && c->edits[c->next_edit].head < head) {
            *arc = c->edits[c->next_edit++];
            if (arc->weight != VC_UNREACHED) return true;
            continue;
        }
        if (head == UINT64_MAX) return false;
        const uint64_t *weights = c->indexed.arcs[list].weight;
        const uint64_t i = c->next[list]++;
        *arc = (vc_typed_arc){weights ? weights[i] : 1, (uint32_t)head, c->indexed.types[list][i]};
        const uint32_t place = vc_typed_rank(c->edits, c->edit_count, arc->head, arc->type);
        if (!vc_is_edit_of(c->edits, c->edit_count, place, *arc)) return true;
    }
}

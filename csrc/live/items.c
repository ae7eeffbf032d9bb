#include "live/items.h"

#include "index/ids.h"

static const uint64_t MOST_WEIGHT = ((uint64_t)1 << 62) - 1;
enum { MOST_ID_BYTES = 1 << 16 };

typedef struct {
    vc_ids ids;
    vc_overlay *overlay;
    const char *text, *end;
} reader;

/* Takes the next id. With `make`, one that has no node gets a new one. */
static vc_status read_node(reader *r, bool make, uint32_t *node) {
    const char *end = r->text < r->end ? memchr(r->text, 0, (size_t)(r->end - r->text)) : NULL;
    if (!end) return VC_MALFORMED;
    const vc_name name = {(const uint8_t *)r->text, (uint64_t)(end - r->text)};
    r->text = end + 1;
    *node = vc_ids_number(&r->ids, name);
    if (*node != VC_NONE || !make) return VC_OK;

    uint64_t value;
    bool is_signed;
    if (!name.length || name.length > MOST_ID_BYTES ||
        (vc_ids_are_integers(&r->ids) && !vc_parse_integer(name, &value, &is_signed)))
        return VC_MALFORMED;
    vc_new_ids *new_ids = &r->overlay->new_ids;
    *node = r->ids.nodes + new_ids->count;
    if (*node >= VC_TWIN - 1) return VC_OVERFLOW;
    VC_TRY(
        vc_new_ids_add(new_ids, name, vc_ids_before(&r->ids, name), vc_ids_are_integers(&r->ids)));
    return vc_set_removed(r->overlay, *node, true);
}

static int by_head_then_place(const void *left, const void *right) {
    const vc_change_item *a = left;
    const vc_change_item *b = right;
    if (a->head != b->head) return a->head < b->head ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

static void sort_lists(vc_change_items *items) {
    for (size_t start = 0, end = 0; start < items->size; start = ++end) {
        while (end < items->size && items->at[end].action == VC_TARGET) end++;
        if (end > start)
            qsort(items->at + start, end - start, sizeof *items->at, by_head_then_place);
    }
}

vc_status vc_read_items(const vc_index *index, const vc_changes *changes, vc_overlay *overlay,
                        vc_change_items *items) {
    reader r = {index->ids, overlay, changes->ids, changes->ids + changes->id_bytes};
    r.ids.overlay = overlay;
    size_t weights = 0;
    uint32_t listing = VC_NONE; /* the node whose targets may follow */
    for (size_t i = 0; i < changes->count; i++) {
        const uint8_t action = changes->actions[i];
        if (action > VC_TARGET || (action == VC_TARGET && listing == VC_NONE)) return VC_MALFORMED;
        const bool make = action != VC_REMOVE && action != VC_REMOVE_NODE;
        vc_change_item item = {VC_UNREACHED, listing,
                               VC_NONE,      (uint32_t)i,
                               action,       changes->types ? changes->types[i] : VC_ANY_TYPE};
        if (action != VC_TARGET) VC_TRY(read_node(&r, make, &item.tail));
        if (action != VC_REMOVE_NODE && action != VC_REPLACE)
            VC_TRY(read_node(&r, make, &item.head));
        if (action == VC_ADD || action == VC_TARGET) {
            if (weights == changes->weight_count) return VC_MALFORMED;
            item.weight = changes->weights[weights++];
            if (index->shape.weighted ? item.weight > MOST_WEIGHT : item.weight != 1)
                return VC_MALFORMED;
        }
        if (index->default_types && item.weight != VC_UNREACHED && item.type == VC_ANY_TYPE &&
            item.tail != item.head)
            return VC_MALFORMED;
        listing = action == VC_REPLACE || action == VC_TARGET ? item.tail : VC_NONE;
        VC_PUSH(*items, item);
    }
    sort_lists(items);
    return r.text == r.end && weights == changes->weight_count ? VC_OK : VC_MALFORMED;
}

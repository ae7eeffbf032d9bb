/* A shard's side of the wire: it serves the items of one request from its own file. */
#include "index/bridge.h"
#include "index/list.h"
#include "record/cut.h"
#include "wire/wire.h"

typedef struct {
    const vc_shape *shape;
    const vc_shard *shard;
    vc_request request;
    const uint8_t *rest; /* of the request: what follows its items and has not been read */
    size_t rest_size;    /* VC_SLACK more bytes are readable */
    vc_record attached;
    vc_buffer *reply;
    size_t full; /* the size of `reply` at which it stops */
    vc_nodes walk;
} exchange;

static bool owns(const exchange *x, uint32_t node) {
    return x->shard->start <= node && node < x->shard->end;
}

/* Pads the item that was begun at `start` of the reply, and gives it its size. */
VC_INLINE vc_status end_item(exchange *x, size_t start, vc_item item) {
    vc_buffer *reply = x->reply;
    uint64_t size = reply->size - start - sizeof item;
    if (size > UINT32_MAX) return VC_OVERFLOW;
    item.size = (uint32_t)size;
    memcpy(reply->at + start, &item, sizeof item);
    VC_TRY(VC_RESERVE(*reply, VC_ITEM_ALIGNMENT));
    memset(reply->at + reply->size, 0, VC_ITEM_ALIGNMENT);
    reply->size = vc_round_up(reply->size, VC_ITEM_ALIGNMENT);
    return VC_OK;
}

/* Adds an item whose bytes come in two pieces. */
VC_INLINE vc_status emit(exchange *x, vc_item item, const void *first, uint64_t first_size,
                         const void *second, uint64_t second_size) {
    vc_buffer *reply = x->reply;
    size_t start = reply->size;
    VC_TRY(VC_RESERVE(*reply, sizeof item + first_size + second_size));
    uint8_t *bytes = reply->at + start + sizeof item;
    if (first_size) memcpy(bytes, first, first_size);
    if (second_size) memcpy(bytes + first_size, second, second_size);
    reply->size += sizeof item + first_size + second_size;
    return end_item(x, start, item);
}

static vc_status emit_front(exchange *x, vc_item item, const vc_record *record) {
    uint64_t size;
    VC_TRY(vc_record_front(x->shape, record, &size));
    return emit(x, item, record->head, size, NULL, 0);
}

/* The paper's Lemma 1: a path to a node outside the inner levels crosses the boundary. */
static vc_status emit_boundary(exchange *x, vc_item item, const vc_record *record) {
    uint32_t depth = record->head->depth;
    if (depth < 2) return emit_front(x, item, record);
    vc_table table;
    for (uint32_t level = 1; level <= depth; level++) {
        VC_TRY(vc_record_table(x->shape, record, level, &table));
        if (level < depth && vc_kernel.find(&table, vc_key(x->shape, item.with)) != VC_NONE)
            return emit_front(x, item, record);
    }
    size_t start = x->reply->size + sizeof item;
    uint32_t offset = (uint32_t)vc_tables_offset(x->shape, depth);
    VC_TRY(emit(x, item, record->head, offset, table.low, vc_table_bytes(&table)));

    ((vc_head *)(void *)(x->reply->at + start))->flags |= VC_BOUNDARY_ONLY;
    vc_place *places = (void *)(x->reply->at + start + vc_tables_offset(x->shape, 0));
    for (uint32_t level = 1; level < depth; level++) places[level - 1] = (vc_place){offset, 0, 0};
    places[depth - 1].offset = offset;
    return VC_OK;
}

static vc_status emit_inner(exchange *x, vc_item item, const vc_record *record) {
    if (!item.with || item.with >= record->head->depth) return emit_front(x, item, record);
    uint64_t size = record->places[item.with].offset;
    if (size < sizeof(vc_head) || size > record->size) return VC_MALFORMED;
    size_t start = x->reply->size + sizeof item;
    VC_TRY(emit(x, item, record->head, size, NULL, 0));
    vc_head *head = (void *)(x->reply->at + start);
    head->depth = (uint16_t)item.with;
    head->flags = 0;
    return VC_OK;
}

static vc_status emit_levels(exchange *x, vc_item item, const vc_record *record) {
    size_t start = x->reply->size;
    VC_TRY(VC_RESERVE(*x->reply, sizeof item));
    x->reply->size += sizeof item;
    VC_TRY(vc_write_cut(x->shape, record, item.argument, x->reply));
    return end_item(x, start, item);
}

/* ---- Items that ask for a verdict ---- */

VC_INLINE bool asks_verdict(vc_item item) {
    return item.kind == VC_ITEM_VERDICT || item.kind == VC_ITEM_MEET || item.kind == VC_ITEM_PAIR;
}

/* Of a VC_ITEM_VERDICT or a VC_ITEM_PAIR. */
VC_INLINE uint32_t source_of(vc_item item) {
    return item.kind == VC_ITEM_PAIR ? item.argument : item.with;
}

VC_INLINE bool is_attached(const exchange *x, uint32_t node) {
    return x->attached.head && node == x->request.source;
}

static vc_status open_carried(exchange *x, vc_record *record, uint64_t *hub_bound) {
    vc_carried carried;
    if (x->rest_size < sizeof carried) return VC_MALFORMED;
    memcpy(&carried, x->rest, sizeof carried);
    size_t length = sizeof carried + vc_round_up(carried.size, VC_ITEM_ALIGNMENT);
    if (x->rest_size < length) return VC_MALFORMED;
    VC_TRY(vc_open_cut(x->shape, carried.node, x->rest + sizeof carried, carried.size, record));
    *hub_bound = carried.hub_bound;
    x->rest += length;
    x->rest_size -= length;
    return VC_OK;
}

/* Opens both records, finds the hub bound, and starts loading the tables that it leaves open. */
static vc_status begin_meeting(exchange *x, vc_item item, vc_meeting *meeting) {
    int own = item.kind == VC_ITEM_MEET ? !item.argument : VC_IN;
    vc_record *other = &meeting->end[!own];
    if (item.direction > VC_IN || !owns(x, item.node)) return VC_MALFORMED;
    VC_TRY(vc_shard_record(x->shape, x->shard, item.direction, item.node, &meeting->end[own]));
    if (item.kind == VC_ITEM_MEET) {
        uint64_t hub_bound;
        VC_TRY(open_carried(x, other, &hub_bound));
        vc_meet_from_bound(x->shape, meeting, hub_bound);
    } else {
        uint32_t source = source_of(item);
        if (is_attached(x, source))
            *other = x->attached;
        else if (owns(x, source))
            VC_TRY(vc_shard_record(x->shape, x->shard, VC_OUT, source, other));
        else
            return VC_MALFORMED;
        vc_meet_hubs(x->shape, meeting);
    }
    if (other->node == item.node) return VC_MALFORMED;
    vc_meet_prefetch(x->shape, meeting, x->request.max_distance);
    return VC_OK;
}

static vc_status emit_verdict(exchange *x, vc_item item, vc_meeting *meeting) {
    VC_TRY(vc_meet_vicinities(x->shape, meeting, x->request.max_distance));
    vc_verdict verdict = {meeting->lower, meeting->upper, meeting->method,
                          (uint32_t)meeting->probes};
    VC_TRY(emit(x, item, &verdict, sizeof verdict, NULL, 0));
    if (item.kind == VC_ITEM_MEET ||
        vc_decided(verdict.lower, verdict.upper, x->request.max_distance))
        return VC_OK;
    const vc_record *source = &meeting->end[VC_OUT];
    if (!is_attached(x, source->node))
        VC_TRY(emit_front(x, (vc_item){VC_ITEM_FRONT, VC_OUT, source->node}, source));
    return emit_front(x, (vc_item){VC_ITEM_FRONT, item.direction, item.node}, &meeting->end[VC_IN]);
}

/* ---- An item that asks for a bridge. Its `meeting` has the two boundaries and the budget. ---- */

static vc_status begin_bridge(exchange *x, vc_meeting *meeting) {
    for (int i = 0; i < 2; i++) {
        VC_TRY(open_carried(x, &meeting->end[i], &meeting->upper));
        if (meeting->end[i].head->depth != 1) return VC_MALFORMED;
    }
    return VC_OK;
}

static vc_status emit_bridge(exchange *x, vc_item item, const vc_meeting *meeting) {
    vc_table tables[2];
    for (int i = 0; i < 2; i++) VC_TRY(vc_record_table(x->shape, &meeting->end[i], 1, &tables[i]));
    vc_bridge_report report;
    const uint32_t budget = (uint32_t)VC_MIN(meeting->upper, VC_SHORT_SEARCH);
    VC_TRY(vc_shard_bridge(x->shape, x->shard, item.direction % 2, &tables[0], &tables[1], budget,
                           &report));
    return emit(x, item, &report, sizeof report, NULL, 0);
}

/* ---- Items that ask for bytes ---- */

VC_INLINE bool asks_list(vc_item item) {
    return item.kind == VC_ITEM_TYPED_ARCS ||
           (item.kind >= VC_ITEM_LIST && item.kind < VC_ITEM_KINDS);
}

static vc_status write_arcs(exchange *x, vc_item item) {
    enum { PIECE_BYTES = 256 << 10 };
    const uint64_t piece = PIECE_BYTES / 2 / vc_arc_bytes(x->shape) * 2;
    vc_list list;
    VC_TRY(vc_shard_list(x->shard, VC_UNTYPED, item.direction, item.node, &list));
    vc_arcs *arcs = list.arcs;
    const uint64_t total = arcs->count;
    if (item.kind == VC_ITEM_ARC_PIECE) {
        if (item.with * piece > total) return VC_MALFORMED;
        vc_drop_arcs(&list, 0, item.with * piece);
        arcs->count = VC_MIN(arcs->count, piece);
    }
    if (arcs->weight) VC_TRY(vc_append(x->reply, arcs->weight, arcs->count * sizeof *arcs->weight));
    VC_TRY(vc_append(x->reply, arcs->head, arcs->count * sizeof *arcs->head));
    return item.with || arcs->count == total ? VC_OK : vc_append(x->reply, &total, sizeof total);
}

static vc_status write_list(exchange *x, vc_item item) {
    const int form = item.kind == VC_ITEM_TYPED_ARCS ? VC_ALL_TYPES : item.direction / 2;
    vc_list list;
    VC_TRY(vc_shard_list(x->shard, form, item.direction % 2, item.node, &list));
    if (item.kind != VC_ITEM_LIST && item.with != VC_NONE)
        vc_narrow_list(&list, item.with,
                       item.kind == VC_ITEM_LIST_PIECE ? item.argument : item.with + 1);
    if (item.kind != VC_ITEM_LIST || vc_list_length(&list) <= VC_PIECE_ARCS)
        return vc_write_list(&list, x->reply);

    const uint32_t counts[2] = {(uint32_t)list.arcs[0].count, (uint32_t)list.arcs[1].count};
    VC_TRY(vc_append(x->reply, counts, sizeof counts));
    for (uint64_t before = VC_PIECE_ARCS; before < vc_list_length(&list); before += VC_PIECE_ARCS)
        VC_TRY(vc_append(x->reply, &(uint32_t){vc_head_after(&list, before)}, sizeof(uint32_t)));
    return VC_OK;
}

static vc_status write_degrees(exchange *x, vc_item item) {
    const uint32_t bytes = item.with ? sizeof(uint32_t) : sizeof(uint16_t);
    for (uint32_t i = 0; i < vc_degrees_from(item.node, x->shard->end); i++) {
        uint64_t degree;
        VC_TRY(vc_shard_degree(x->shape, x->shard, item.node + i, &degree));
        VC_TRY(vc_append(x->reply, &(uint64_t){VC_MIN(degree + 1, vc_ones(8 * bytes))}, bytes));
    }
    return VC_OK;
}

/* Adds an item whose bytes `write` appends to the reply. */
VC_INLINE vc_status emit_written(exchange *x, vc_item item, vc_status write(exchange *, vc_item)) {
    const size_t start = x->reply->size;
    VC_TRY(VC_RESERVE(*x->reply, sizeof item));
    x->reply->size += sizeof item;
    VC_TRY(write(x, item));
    return end_item(x, start, item);
}

static vc_status serve(exchange *x, vc_item item) {
    if (item.direction / 2 > (asks_list(item) ? VC_OTHER_TYPES : 0)) return VC_MALFORMED;
    if (item.kind == VC_ITEM_WALK) {
        if (item.with >= x->shape->hubs || item.with % x->shard->shards != x->shard->number)
            return VC_MALFORMED;
        x->walk.size = 0;
        VC_TRY(vc_shard_walk(x->shape, x->shard, item.direction, item.with, item.node, &x->walk));
        return emit(x, item, x->walk.at, x->walk.size * sizeof *x->walk.at, NULL, 0);
    }
    if (!owns(x, item.node)) return VC_MALFORMED;
    if (asks_list(item)) return emit_written(x, item, write_list);
    if (item.kind == VC_ITEM_ARCS || item.kind == VC_ITEM_ARC_PIECE)
        return emit_written(x, item, write_arcs);
    if (item.kind == VC_ITEM_DEGREES) return emit_written(x, item, write_degrees);
    vc_record record;
    VC_TRY(vc_shard_record(x->shape, x->shard, item.direction, item.node, &record));
    switch (item.kind) {
    case VC_ITEM_RECORD:
        return emit(x, item, record.head, record.size, NULL, 0);
    case VC_ITEM_FRONT:
        return emit_front(x, item, &record);
    case VC_ITEM_BOUNDARY:
        return emit_boundary(x, item, &record);
    case VC_ITEM_INNER:
        return emit_inner(x, item, &record);
    case VC_ITEM_HEAD:
    case VC_ITEM_ROW:
        return emit(x, item, record.head, vc_tables_offset(x->shape, record.head->depth), NULL, 0);
    case VC_ITEM_LEVELS:
        return emit_levels(x, item, &record);
    default:
        return VC_MALFORMED;
    }
}

/* ---- Items are scattered over the file, so they pass through a pipeline of loads. ---- */

enum {
    STAGE = 4,          /* items between one stage and the next */
    RING = 2 * STAGE,   /* holds the meetings between the last two stages */
    USUAL_DEPTH = 4,    /* a head is loaded with the places of this many levels, */
    FIRST_LEVELS = 120, /* and this many bytes of the levels, if they are wanted */
    CACHE_LINE = 64
};

/* Loads where a node's record lies or, once that is `located`, its first bytes. */
VC_INLINE void load_record(const exchange *x, vc_item item, uint32_t node, int direction,
                           bool located) {
    if (!owns(x, node)) return;
    const vc_side *side = &x->shard->side[direction];
    const uint64_t *offset = &side->offsets[node - x->shard->start];
    if (!located) {
        __builtin_prefetch(offset);
        return;
    }
    uint64_t size = vc_tables_offset(x->shape, USUAL_DEPTH);
    size += item.kind == VC_ITEM_HEAD || item.kind == VC_ITEM_ROW ? 0 : FIRST_LEVELS;
    uintptr_t start = (uintptr_t)side->records + *offset;
    for (uint64_t at = 0; at < size + start % CACHE_LINE; at += CACHE_LINE)
        __builtin_prefetch((const void *)(start + at));
}

VC_INLINE void load(const exchange *x, vc_item item, bool located) {
    if (item.kind == VC_ITEM_WALK || item.kind == VC_ITEM_BRIDGE || !owns(x, item.node)) return;
    if (asks_list(item)) {
        const vc_adjacency *arcs = &x->shard->side[item.direction % 2].adjacency;
        const uint64_t *first = &arcs->first[item.node - x->shard->start];
        if (!located)
            __builtin_prefetch(first);
        else if (*first < arcs->arcs)
            __builtin_prefetch(arcs->head + *first);
        return;
    }
    load_record(x, item, item.node, item.direction % 2, located);
    if (item.kind == VC_ITEM_VERDICT || item.kind == VC_ITEM_PAIR)
        load_record(x, item, source_of(item), VC_OUT, located);
}

static vc_status serve_all(exchange *x, const vc_item *items, size_t count) {
    vc_meeting ring[RING];
    /* The next item for each stage. */
    size_t offsets = 0;
    size_t heads = 0;
    size_t tables = 0;
    for (size_t i = 0; i < count && x->reply->size < x->full; i++) {
        for (; offsets < VC_MIN(i + 3 * STAGE + 1, count); offsets++)
            load(x, items[offsets], false);
        for (; heads < VC_MIN(i + 2 * STAGE + 1, count); heads++) load(x, items[heads], true);
        for (; tables < VC_MIN(i + STAGE + 1, count); tables++)
            if (asks_verdict(items[tables]))
                VC_TRY(begin_meeting(x, items[tables], &ring[tables % RING]));
            else if (items[tables].kind == VC_ITEM_BRIDGE)
                VC_TRY(begin_bridge(x, &ring[tables % RING]));
        VC_TRY(asks_verdict(items[i])            ? emit_verdict(x, items[i], &ring[i % RING])
               : items[i].kind == VC_ITEM_BRIDGE ? emit_bridge(x, items[i], &ring[i % RING])
                                                 : serve(x, items[i]));
    }
    return VC_OK;
}

/* `copy` is used if the request cannot be read in place: it is not aligned, or ends in a record,
 * which needs slack after it. */
static vc_status serve_request(exchange *x, const uint8_t *bytes, size_t size, vc_buffer *copy) {
    if (size < sizeof x->request) return VC_MALFORMED;
    memcpy(&x->request, bytes, sizeof x->request);
    size_t items_end = sizeof x->request + (size_t)x->request.items * sizeof(vc_item);
    if (size < items_end) return VC_MALFORMED;
    bool has_source = x->request.source != VC_NONE;
    if (has_source || (uintptr_t)bytes % VC_ITEM_ALIGNMENT) {
        VC_TRY(vc_append(copy, bytes, size));
        VC_TRY(vc_append_zeros(copy, 0));
        bytes = copy->at;
    }
    if (has_source) {
        VC_TRY(vc_record_open(x->shape, x->request.source, bytes + items_end, size - items_end,
                              &x->attached));
    } else if (size - items_end > VC_SLACK) {
        x->rest = bytes + items_end;
        x->rest_size = size - items_end - VC_SLACK;
    }
    return serve_all(x, (const void *)(bytes + sizeof x->request), x->request.items);
}

vc_status vc_shard_answer(const vc_shape *shape, const vc_shard *shard, const uint8_t *request,
                          size_t size, vc_buffer *reply) {
    exchange x = {
        .shape = shape, .shard = shard, .reply = reply, .full = reply->size + VC_REPLY_BYTES};
    vc_buffer copy = {0};
    vc_status status = serve_request(&x, request, size, &copy);
    free(copy.at);
    free(x.walk.at);
    return status;
}

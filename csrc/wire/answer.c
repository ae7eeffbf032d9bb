/* A shard's side of the wire: it serves the items of one request from its own file. */
#include "index/shard.h"
#include "record/meet.h"
#include "wire/wire.h"

typedef struct {
    const vc_shape *shape;
    const vc_shard *shard;
    vc_request request;
    vc_record attached;
    vc_buffer *reply;
    vc_nodes walk;
} exchange;

static bool owns(const exchange *x, uint32_t node) {
    return x->shard->start <= node && node < x->shard->end;
}

/* Adds an item whose bytes come in two pieces. */
static vc_status emit(exchange *x, vc_item item, const void *first, uint64_t first_size,
                      const void *second, uint64_t second_size) {
    if (first_size + second_size > UINT32_MAX) return VC_OVERFLOW;
    item.size = (uint32_t)(first_size + second_size);
    VC_TRY(vc_append(x->reply, &item, sizeof item));
    VC_TRY(vc_append(x->reply, first, first_size));
    VC_TRY(vc_append(x->reply, second, second_size));
    return vc_append(x->reply, &(uint64_t){0}, -item.size % 8);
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

static vc_status emit_verdict(exchange *x, vc_item item, const vc_record *target) {
    vc_meeting meeting = {.end = {x->attached, *target}};
    bool own_source = item.with != x->request.source || !x->attached.head;
    if (item.with == item.node || (own_source && !owns(x, item.with))) return VC_MALFORMED;
    if (own_source) VC_TRY(vc_shard_record(x->shape, x->shard, VC_OUT, item.with, meeting.end));
    vc_meet_hubs(x->shape, &meeting);
    VC_TRY(vc_meet_vicinities(x->shape, &meeting, x->request.max_distance));

    vc_verdict verdict = {meeting.lower, meeting.upper, meeting.method, (uint32_t)meeting.probes};
    VC_TRY(emit(x, item, &verdict, sizeof verdict, NULL, 0));
    if (vc_decided(verdict.lower, verdict.upper, x->request.max_distance)) return VC_OK;
    if (own_source)
        VC_TRY(emit_front(x, (vc_item){VC_ITEM_FRONT, VC_OUT, item.with, 0, 0}, meeting.end));
    return emit_front(x, (vc_item){VC_ITEM_FRONT, item.direction, item.node, 0, 0}, target);
}

static vc_status serve(exchange *x, vc_item item) {
    if (item.direction > VC_IN) return VC_MALFORMED;
    if (item.kind == VC_ITEM_WALK) {
        if (item.with >= x->shape->hubs || item.with % x->shard->shards != x->shard->number)
            return VC_MALFORMED;
        x->walk.size = 0;
        VC_TRY(vc_shard_walk(x->shape, x->shard, item.direction, item.with, item.node, &x->walk));
        return emit(x, item, x->walk.at, x->walk.size * sizeof *x->walk.at, NULL, 0);
    }
    if (!owns(x, item.node)) return VC_MALFORMED;
    if (item.kind == VC_ITEM_ARCS) {
        vc_arcs arcs;
        VC_TRY(vc_shard_arcs(x->shard, item.direction, item.node, &arcs));
        return emit(x, item, arcs.weight, arcs.weight ? arcs.count * sizeof *arcs.weight : 0,
                    arcs.head, arcs.count * sizeof *arcs.head);
    }
    vc_record record;
    VC_TRY(vc_shard_record(x->shape, x->shard, item.direction, item.node, &record));
    switch (item.kind) {
    case VC_ITEM_RECORD:
        return emit(x, item, record.head, record.size, NULL, 0);
    case VC_ITEM_FRONT:
        return emit_front(x, item, &record);
    case VC_ITEM_BOUNDARY:
        return emit_boundary(x, item, &record);
    case VC_ITEM_VERDICT:
        return emit_verdict(x, item, &record);
    default:
        return VC_MALFORMED;
    }
}

/* Items are scattered over the file: load where one lies, and a little later its first bytes. */
static void prefetch(const exchange *x, vc_item item, bool bytes) {
    if (item.direction > VC_IN || !owns(x, item.node)) return;
    const vc_side *side = &x->shard->side[item.direction];
    bool arcs = item.kind == VC_ITEM_ARCS;
    const uint64_t *where =
        &(arcs ? side->adjacency.first : side->offsets)[item.node - x->shard->start];
    if (!bytes)
        __builtin_prefetch(where);
    else if (arcs && *where < side->adjacency.arcs)
        __builtin_prefetch(side->adjacency.head + *where);
    else if (!arcs && *where < side->record_bytes)
        __builtin_prefetch(side->records + *where);
}

static vc_status serve_all(exchange *x, const uint8_t *bytes, size_t size) {
    enum { AHEAD = 4 };
    if (size < sizeof x->request) return VC_MALFORMED;
    memcpy(&x->request, bytes, sizeof x->request);
    const vc_item *items = (const void *)(bytes + sizeof x->request);
    size_t count = x->request.items, end = sizeof x->request + count * sizeof *items;
    if (size < end) return VC_MALFORMED;
    if (x->request.source != VC_NONE)
        VC_TRY(vc_record_open(x->shape, x->request.source, bytes + end, size - end, &x->attached));
    for (size_t i = 0; i < count && x->reply->size < VC_REPLY_BYTES; i++) {
        if (i + 2 * AHEAD < count) prefetch(x, items[i + 2 * AHEAD], false);
        if (i + AHEAD < count) prefetch(x, items[i + AHEAD], true);
        VC_TRY(serve(x, items[i]));
    }
    return VC_OK;
}

vc_status vc_shard_answer(const vc_shape *shape, const vc_shard *shard, const uint8_t *request,
                          size_t size, vc_buffer *reply) {
    exchange x = {.shape = shape, .shard = shard, .reply = reply};
    vc_buffer padded = {0};
    reply->size = 0;
    vc_status status = vc_append_zeros(&padded, size);
    if (status == VC_OK) status = serve_all(&x, memcpy(padded.at, request, size), size);
    free(padded.at);
    free(x.walk.at);
    return status;
}

/* Reads of remote items, checked as they leave the cache. */
#include "query/read.h"

vc_status vc_fetch_record(vc_job *job, vc_item item, vc_record *record) {
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    VC_TRY(vc_record_open(&job->index->shape, item.node, bytes, item.size, record));
    int allowed = VC_EXHAUSTED | (item.kind == VC_ITEM_BOUNDARY ? VC_BOUNDARY_ONLY : 0);
    return record->head->flags & ~allowed ? VC_MALFORMED : VC_OK;
}

/* Sets a piece to all of an untyped list, given as any weights and then the heads. */
static vc_status open_arcs(const vc_shape *shape, const uint8_t *bytes, uint64_t count,
                           vc_piece *piece) {
    const size_t weight_bytes = shape->weighted ? count * sizeof(uint64_t) : 0;
    const vc_arcs arcs = {(const void *)(bytes + weight_bytes),
                          shape->weighted ? (const void *)bytes : NULL, count};
    *piece = (vc_piece){{{arcs}}, 0, VC_NONE, count};
    return VC_OK;
}

static vc_status fetch_list(vc_job *job, int form, vc_item item, vc_list *list) {
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    return vc_open_list(&job->index->shape, form, bytes, item.size, list);
}

/* A shard of an earlier release sends a list all at once, or the typed arcs to one `head`. */
static vc_status fetch_from_older(vc_job *job, int form, int direction, uint32_t node,
                                  uint32_t head, vc_piece *piece) {
    const vc_shape *shape = &job->index->shape;
    if (form != VC_UNTYPED) {
        vc_item item = vc_item_for(job, VC_ITEM_TYPED_ARCS, direction, node, VC_NONE);
        if (!vc_cache_has(&job->cache, item)) item.with = head;
        VC_TRY(fetch_list(job, form, item, &piece->list));
        *piece = (vc_piece){piece->list, 0, VC_NONE, vc_list_length(&piece->list)};
        if (item.with != VC_NONE) *piece = (vc_piece){piece->list, head, head + 1};
        return VC_OK;
    }
    vc_item item = vc_item_for(job, VC_ITEM_ARCS, direction, node, 0);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    if (item.size % vc_arc_bytes(shape)) return VC_MALFORMED;
    return open_arcs(shape, bytes, item.size / vc_arc_bytes(shape), piece);
}

/* Fetches a short list, or sets the bounds of that piece of a long one which is for `head`. */
static vc_status fetch_directory(vc_job *job, int form, vc_item item, uint32_t head,
                                 vc_piece *piece) {
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    const vc_directory *directory = (const void *)bytes;
    if (item.size < sizeof *directory) return VC_MALFORMED;
    *piece =
        (vc_piece){.end = VC_NONE, .total = (uint64_t)directory->counts[0] + directory->counts[1]};
    if (piece->total <= VC_PIECE_ARCS)
        return vc_open_list(&job->index->shape, form, bytes, item.size, &piece->list);
    const size_t cuts = (piece->total - 1) / VC_PIECE_ARCS;
    if (item.size != sizeof *directory + cuts * sizeof(uint32_t)) return VC_MALFORMED;
    const size_t number = vc_sorted_rank(directory->first_heads, cuts, head + 1);
    if (number) piece->first = directory->first_heads[number - 1];
    if (number < cuts) piece->end = directory->first_heads[number];
    return piece->first <= head && head < piece->end ? VC_OK : VC_MALFORMED;
}

vc_status vc_fetch_piece(vc_job *job, int form, int direction, uint32_t node, int extent,
                         uint32_t head, vc_piece *piece) {
    const vc_shape *shape = &job->index->shape;
    uint32_t count;
    const uint8_t *kept =
        vc_map_get(&job->overlay->kept[direction & shape->directed], node, &count);
    if (kept && form == VC_UNTYPED) return open_arcs(shape, kept, count, piece);
    if (job->query.wire_version < VC_WIRE_LISTS)
        return fetch_from_older(job, form, direction, node, extent == VC_ONE_HEAD ? head : VC_NONE,
                                piece);

    vc_item item = vc_item_for(job, VC_ITEM_LIST, direction, node, 0);
    item.direction = (uint16_t)(item.direction + 2 * form);
    if (extent != VC_ONE_HEAD || vc_cache_has(&job->cache, item)) {
        VC_TRY(fetch_directory(job, form, item, head, piece));
        if (piece->total <= VC_PIECE_ARCS) return VC_OK;
        if (extent == VC_LENGTH) piece->end = 0;
        if (extent == VC_LENGTH) return VC_OK;
        item = (vc_item){VC_ITEM_LIST_PIECE, item.direction, node, piece->first, {piece->end}};
    }
    if (extent == VC_ONE_HEAD && !vc_cache_has(&job->cache, item)) {
        item = (vc_item){VC_ITEM_LIST_ARCS, item.direction, node, head};
        piece->first = head;
        piece->end = head + 1;
    }
    return fetch_list(job, form, item, &piece->list);
}

static vc_status fetch_walk(vc_job *job, int direction, uint32_t hub, uint32_t rank) {
    vc_item item = vc_item_for(job, VC_ITEM_WALK, direction, rank, hub);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    const uint32_t *walk = (const void *)bytes;
    if (!item.size || item.size % sizeof *walk || walk[0] != rank) return VC_MALFORMED;
    for (size_t i = 0; i < item.size / sizeof *walk; i++) VC_PUSH(job->paths, walk[i]);
    return VC_OK;
}

vc_status vc_read_walk(vc_job *job, int direction, uint32_t hub, uint32_t node) {
    const vc_index *index = job->index;
    uint32_t rank = vc_tree_rank(index, node);
    if (rank >= index->shape.tree_nodes) return VC_MALFORMED;
    size_t start = job->paths.size;
    VC_TRY(index->shards ? vc_shard_walk(&index->shape, &index->shards[hub % index->shard_count],
                                         direction, hub, rank, &job->paths)
                         : fetch_walk(job, direction, hub, rank));
    VC_TRY(vc_tree_nodes(index, job->paths.at + start, job->paths.size - start));
    return job->paths.at[job->paths.size - 1] == index->hub_nodes[hub] ? VC_OK : VC_MALFORMED;
}

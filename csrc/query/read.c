/* Reads of remote items, checked as they leave the cache. */
#include "query/read.h"

vc_status vc_fetch_record(vc_job *job, vc_item item, vc_record *record) {
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    VC_TRY(vc_record_open(&job->index->shape, item.node, bytes, item.size, record));
    int allowed = VC_EXHAUSTED | (item.kind == VC_ITEM_BOUNDARY ? VC_BOUNDARY_ONLY : 0);
    return record->head->flags & ~allowed ? VC_MALFORMED : VC_OK;
}

static vc_arcs arcs_in(const vc_shape *shape, const uint8_t *bytes, uint64_t count) {
    size_t weight_bytes = shape->weighted ? count * sizeof(uint64_t) : 0;
    return (vc_arcs){(const void *)(bytes + weight_bytes),
                     shape->weighted ? (const void *)bytes : NULL, count};
}

/* Piece `number` of the `total` arcs that `whole` names. */
static vc_status fetch_piece(vc_job *job, vc_item whole, uint64_t total, uint32_t number,
                             vc_arcs *arcs) {
    const vc_shape *shape = &job->index->shape;
    vc_item item = vc_item_for(job, VC_ITEM_ARC_PIECE, whole.direction, whole.node, number);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    uint64_t count = VC_MIN(total - number * vc_piece_arcs(shape), vc_piece_arcs(shape));
    if (item.size != count * vc_arc_bytes(shape) + (number ? 0 : sizeof total)) return VC_MALFORMED;
    *arcs = arcs_in(shape, bytes, count);
    return VC_OK;
}

/* Fetches the pieces of a long list, and puts it together in the cache. That is no quick work, so
 * a router carries these rounds apart from those of small calls. */
static vc_status join_pieces(vc_job *job, vc_item whole, uint64_t total, const uint8_t **bytes) {
    const vc_shape *shape = &job->index->shape;
    if (total * vc_arc_bytes(shape) > VC_CACHE_BYTES) return VC_SPENT;
    if (job->query.brief && job->query.search) return VC_SPENT;
    if (!job->workspace) return VC_HEAVY;
    const uint32_t pieces = (uint32_t)((total - 1) / vc_piece_arcs(shape) + 1);
    vc_status status = VC_OK;
    vc_arcs piece;
    for (uint32_t i = 0; i < pieces; i++)
        status = vc_both(status, fetch_piece(job, whole, total, i, &piece));
    VC_TRY(status);

    uint8_t *weights;
    whole.size = (uint32_t)(total * vc_arc_bytes(shape));
    VC_TRY(vc_cache_make(&job->cache, whole, &weights));
    uint8_t *heads = weights + whole.size - total * sizeof *piece.head;
    for (uint32_t i = 0; i < pieces; i++) {
        VC_TRY(fetch_piece(job, whole, total, i, &piece));
        size_t start = i * vc_piece_arcs(shape);
        memcpy(heads + start * sizeof *piece.head, piece.head, piece.count * sizeof *piece.head);
        if (piece.weight)
            memcpy(weights + start * sizeof *piece.weight, piece.weight,
                   piece.count * sizeof *piece.weight);
    }
    *bytes = weights;
    return VC_OK;
}

vc_status vc_fetch_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    const vc_shape *shape = &job->index->shape;
    uint32_t count;
    const uint8_t *kept =
        vc_map_get(&job->overlay->kept[direction & shape->directed], node, &count);
    if (kept) {
        *arcs = arcs_in(shape, kept, count);
        return VC_OK;
    }
    const bool in_pieces = job->query.wire_version >= VC_WIRE_TICKETS;
    const size_t piece_bytes = vc_piece_arcs(shape) * vc_arc_bytes(shape);
    vc_item item =
        vc_item_for(job, in_pieces ? VC_ITEM_ARC_PIECE : VC_ITEM_ARCS, direction, node, 0);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    if (!in_pieces || item.size <= piece_bytes) {
        *arcs = arcs_in(shape, bytes, item.size / vc_arc_bytes(shape));
        return item.size % vc_arc_bytes(shape) ? VC_MALFORMED : VC_OK;
    }
    if (item.size != piece_bytes + sizeof(uint64_t)) return VC_MALFORMED;
    const uint64_t total = vc_load64(bytes + piece_bytes);
    if (total <= vc_piece_arcs(shape) || total > shape->nodes) return VC_MALFORMED;
    const vc_item whole = vc_item_for(job, VC_ITEM_ARCS, direction, node, 0);
    bytes = vc_cache_peek(&job->cache, whole, total * vc_arc_bytes(shape));
    if (!bytes) VC_TRY(join_pieces(job, whole, total, &bytes));
    *arcs = arcs_in(shape, bytes, total);
    return VC_OK;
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

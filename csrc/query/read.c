/* Reads of remote items, checked as they leave the cache. */
#include "query/read.h"

vc_status vc_fetch_record(vc_job *job, vc_item item, vc_record *record) {
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    VC_TRY(vc_record_open(&job->index->shape, item.node, bytes, item.size, record));
    int allowed = VC_EXHAUSTED | (item.kind == VC_ITEM_BOUNDARY ? VC_BOUNDARY_ONLY : 0);
    return record->head->flags & ~allowed ? VC_MALFORMED : VC_OK;
}

vc_status vc_fetch_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    vc_item item = vc_item_for(job, VC_ITEM_ARCS, direction, node, 0);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    size_t weight_size = job->index->shape.weighted ? sizeof *arcs->weight : 0;
    size_t arc_size = weight_size + sizeof *arcs->head;
    arcs->count = item.size / arc_size;
    arcs->weight = weight_size ? (const void *)bytes : NULL;
    arcs->head = (const void *)(bytes + arcs->count * weight_size);
    return item.size % arc_size ? VC_MALFORMED : VC_OK;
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

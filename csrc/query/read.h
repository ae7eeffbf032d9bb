/* The one way in which algorithms read the index, mapped or remote. */
#ifndef VC_READ_H
#define VC_READ_H

#include "index/typed.h"
#include "query/edited.h"

VC_INLINE const vc_shard *vc_mapped(const vc_index *index, uint32_t node) {
    return &index->shards[vc_owner(index, node)];
}

/* An undirected graph has one direction, so that a job never fetches the same bytes twice. */
VC_INLINE vc_item vc_item_for(const vc_job *job, int kind, int direction, uint32_t node,
                              uint32_t with) {
    return (vc_item){(uint16_t)kind, (uint16_t)(direction & job->index->shape.directed), node,
                     with};
}

vc_status vc_fetch_record(vc_job *job, vc_item item, vc_record *record);
vc_status vc_fetch_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs);
/* Appends the nodes from `node`, which is in the trees, to the hub to the job's `paths`. */
vc_status vc_read_walk(vc_job *job, int direction, uint32_t hub, uint32_t node);

/* A router fetches only as much of the record as a `kind` of item holds. */
VC_INLINE vc_status vc_read_record(vc_job *job, int kind, int direction, uint32_t node,
                                   vc_record *record) {
    const vc_index *index = job->index;
    if (index->shards)
        return vc_shard_record(&index->shape, vc_mapped(index, node), direction, node, record);
    if (kind == VC_ITEM_ROW && job->query.wire_version < VC_WIRE_ROWS) kind = VC_ITEM_FRONT;
    return vc_fetch_record(job, vc_item_for(job, kind, direction, node, 0), record);
}

/* The arcs of the graph that was indexed, which records describe. */
VC_INLINE vc_status vc_read_indexed_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    if (node >= job->index->shape.nodes) {
        *arcs = (vc_arcs){0};
        return VC_OK;
    }
    return job->index->shards ? vc_shard_arcs(vc_mapped(job->index, node), direction, node, arcs)
                              : vc_fetch_arcs(job, direction, node, arcs);
}

/* The indexed arcs of every type. Of those, a router fetches only the ones to `head`, unless that
 * is VC_NONE. */
VC_INLINE vc_status vc_read_typed_arcs(vc_job *job, int direction, uint32_t node, uint32_t head,
                                       vc_typed_arcs *typed) {
    const vc_index *index = job->index;
    if (node >= index->shape.nodes) {
        *typed = (vc_typed_arcs){0};
        return VC_OK;
    }
    if (index->shards) return vc_shard_typed_arcs(vc_mapped(index, node), direction, node, typed);
    vc_item item = vc_item_for(job, VC_ITEM_TYPED_ARCS, direction, node, head);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    return vc_open_typed_arcs(&index->shape, bytes, item.size, typed);
}

/* For mapped shards: starts loading where a node's arcs lie, */
VC_INLINE void vc_prefetch_place(const vc_index *index, int direction, uint32_t node) {
    if (node >= index->shape.nodes) return;
    const vc_shard *shard = vc_mapped(index, node);
    __builtin_prefetch(&shard->side[direction].adjacency.first[node - shard->start]);
}

/* and, somewhat later, the first of those arcs. */
VC_INLINE void vc_prefetch_arcs(const vc_index *index, int direction, uint32_t node) {
    enum { HEADS_PER_LINE = 16 };
    vc_arcs arcs;
    if (node >= index->shape.nodes) return;
    if (vc_shard_arcs(vc_mapped(index, node), direction, node, &arcs) != VC_OK) return;
    __builtin_prefetch(arcs.head);
    __builtin_prefetch(arcs.head + VC_MIN(arcs.count, HEADS_PER_LINE));
}

/* Likewise, their types. */
VC_INLINE void vc_prefetch_types(const vc_index *index, int direction, uint32_t node) {
    if (node >= index->shape.nodes) return;
    const vc_shard *shard = vc_mapped(index, node);
    const vc_side *side = &shard->side[direction];
    if (side->more.arcs) __builtin_prefetch(&side->more.first[node - shard->start]);
    const uint64_t *first = &side->adjacency.first[node - shard->start];
    for (int end = 0; end < 2; end++)
        __builtin_prefetch((const void *)((uintptr_t)side->types + first[end]));
}

#endif

/* Checked reads from a mapped shard. The node or hub asked for must be the shard's own. */
#ifndef VC_SHARD_H
#define VC_SHARD_H

#include "record/record.h"

typedef struct {
    const uint32_t *head; /* not yet checked against the number of nodes */
    const uint64_t *weight;
    uint64_t count;
} vc_arcs;

VC_INLINE uint32_t vc_owner(const vc_index *index, uint32_t node) {
    uint32_t shard = index->block_owner[node >> index->owner_shift];
    while (node >= index->shard_ends[shard]) shard++;
    return shard;
}

VC_INLINE vc_status vc_shard_record(const vc_shape *shape, const vc_shard *shard, int direction,
                                    uint32_t node, vc_record *record) {
    const vc_side *side = &shard->side[direction];
    const uint64_t *offset = &side->offsets[node - shard->start];
    if (offset[0] % 8 || offset[0] > offset[1] || offset[1] > side->record_bytes)
        return VC_MALFORMED;
    return vc_record_open(shape, node, side->records + offset[0], offset[1] - offset[0], record);
}

VC_INLINE vc_status vc_arcs_of(const vc_adjacency *all, uint32_t place, vc_arcs *arcs) {
    const uint64_t *first = &all->first[place];
    if (first[0] > first[1] || first[1] > all->arcs) return VC_MALFORMED;
    *arcs = (vc_arcs){all->head + first[0], all->weight ? all->weight + first[0] : NULL,
                      first[1] - first[0]};
    return VC_OK;
}

VC_INLINE vc_status vc_shard_arcs(const vc_shard *shard, int direction, uint32_t node,
                                  vc_arcs *arcs) {
    return vc_arcs_of(&shard->side[direction].adjacency, node - shard->start, arcs);
}

/* Starts loading the first few lines of a node's arcs. */
VC_INLINE void vc_prefetch_heads(vc_arcs arcs) {
    enum { HEADS_A_LINE = 16, MOST_LOADED = 8 * HEADS_A_LINE };
    for (uint64_t i = 0; i < VC_MIN(arcs.count + HEADS_A_LINE, MOST_LOADED); i += HEADS_A_LINE)
        __builtin_prefetch(arcs.head + VC_MIN(i, arcs.count));
}

/* Appends the way along a hub's tree from `rank` to the hub, both included. A tree knows a node by
 * its rank among the tree nodes: see index/catalog.h. */
vc_status vc_shard_walk(const vc_shape *shape, const vc_shard *shard, int direction, uint32_t hub,
                        uint32_t rank, vc_nodes *walk);

#endif

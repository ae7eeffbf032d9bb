#include "query/bridge.h"

#include "query/read.h"

enum {
    STAGE = 8, /* slots between loading where a node's arcs are, loading them, and probing */
    RING = 4 * STAGE,
    HEADS_A_LINE = 16,
    MOST_LOADED = 8 * HEADS_A_LINE
};

/* VC_NONE for an empty slot. */
VC_INLINE vc_status load_place(const vc_index *index, int side, const vc_table *table,
                               uint32_t slot, uint32_t *node) {
    *node = VC_NONE;
    if (slot >= table->slots || !vc_low(table, slot)) return VC_OK;
    VC_TRY(vc_node_at(&index->shape, table, slot, node));
    if (!index->shards) return VC_OK;
    const vc_shard *shard = vc_mapped(index, *node);
    __builtin_prefetch(&shard->side[side].adjacency.first[*node - shard->start]);
    return VC_OK;
}

VC_INLINE void load_arcs(const vc_index *index, int side, uint32_t node) {
    vc_arcs arcs;
    if (node == VC_NONE || !index->shards) return;
    if (vc_shard_arcs(vc_mapped(index, node), side, node, &arcs) != VC_OK) return;
    for (uint64_t i = 0; i < VC_MIN(arcs.count + HEADS_A_LINE, MOST_LOADED); i += HEADS_A_LINE)
        __builtin_prefetch(arcs.head + VC_MIN(i, arcs.count));
}

/* Sets `found` to a neighbour of `node` that the table holds, if there is one. */
VC_INLINE vc_status probe(vc_job *job, int side, uint32_t node, const vc_table *table,
                          uint32_t *found) {
    const vc_shape *shape = &job->index->shape;
    vc_arcs arcs;
    VC_TRY(vc_read_indexed_arcs(job, side, node, &arcs));
    VC_TRY(vc_spend(job, arcs.count));
    uint64_t arc = vc_kernel.first_held(shape, table, arcs.head, arcs.count);
    if (arc == arcs.count) return VC_OK;
    *found = arcs.head[arc];
    return *found < shape->nodes ? VC_OK : VC_MALFORMED;
}

vc_status vc_find_bridge(vc_job *job, const vc_meeting *meeting, uint32_t bridge[2]) {
    const vc_index *index = job->index;
    const int side = vc_bridge_side(meeting);
    vc_table boundary[2];
    for (int end = 0; end < 2; end++) {
        const vc_record *record = &meeting->end[end];
        VC_TRY(vc_record_table(&index->shape, record, record->head->depth, &boundary[end]));
        bridge[end] = VC_NONE;
    }

    uint32_t ring[RING];
    memset(ring, UINT8_MAX, sizeof ring);
    vc_status outcome = VC_OK;
    for (uint32_t slot = 0; slot < boundary[side].slots + 2 * STAGE; slot++) {
        VC_TRY(load_place(index, side, &boundary[side], slot, &ring[slot % RING]));
        load_arcs(index, side, ring[(slot - STAGE) % RING]);
        uint32_t node = ring[(slot - 2 * STAGE) % RING];
        if (node == VC_NONE) continue;
        vc_status status = probe(job, side, node, &boundary[!side], &bridge[!side]);
        if (status == VC_FETCH) {
            outcome = VC_FETCH;
            if (job->cache.wants.size >= VC_MOST_WANTS) break;
            status = vc_spend(job, 1);
        }
        VC_TRY(status);
        if (bridge[!side] == VC_NONE) continue;
        bridge[side] = node;
        return VC_OK;
    }
    return outcome;
}

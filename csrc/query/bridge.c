#include "query/bridge.h"

#include "index/bridge.h"
#include "query/cursor.h"

enum {
    STAGE = 4, /* slots between loading where a node's arcs are, loading them, and probing */
    RING = 4 * STAGE,
    MOST_CARRIED_BYTES = 64 << 10
};

/* VC_NONE for an empty slot. */
VC_INLINE vc_status load_place(const vc_job *job, int side, const vc_table *table, uint32_t slot,
                               uint32_t *node) {
    *node = VC_NONE;
    if (slot >= table->slots || !vc_low(table, slot)) return VC_OK;
    VC_TRY(vc_node_at(&job->index->shape, table, slot, node));
    vc_prefetch_arcs(job, VC_INDEXED, side, *node, false);
    return VC_OK;
}

/* Sets `found` to a neighbour of `node` that the table holds, if there is one. */
VC_INLINE vc_status probe(vc_job *job, int side, uint32_t node, const vc_table *table,
                          uint32_t *found) {
    vc_cursor c;
    for (vc_scan_arcs(&c, job, VC_INDEXED, side, node); *found == VC_NONE && vc_next_run(&c);) {
        const uint64_t arc =
            vc_kernel.first_held(&job->index->shape, table, c.run.head, c.run.count);
        if (arc < c.run.count) *found = c.run.head[arc];
    }
    return c.status;
}

/* Reads the arcs here. A router has to fetch them all. */
static vc_status read_arcs(vc_job *job, int side, const vc_table boundary[2], uint32_t bridge[2]) {
    uint32_t ring[RING];
    memset(ring, UINT8_MAX, sizeof ring);
    vc_status outcome = VC_OK;
    for (uint32_t slot = 0; slot < boundary[side].slots + 2 * STAGE; slot++) {
        VC_TRY(load_place(job, side, &boundary[side], slot, &ring[slot % RING]));
        vc_prefetch_arcs(job, VC_INDEXED, side, ring[(slot - STAGE) % RING], true);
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

/* Has each shard read its own arcs, and takes the bridge that reading them all in order would.
 * VC_SPENT if some were too many for that.
 *
 * A large batch has rounds to spare, and any bridge will do for a distance. So it asks one shard,
 * and twice as many each time that there is none. */
static vc_status ask_shards(vc_job *job, const vc_meeting *meeting, int side,
                            const vc_table boundary[2], uint32_t bridge[2]) {
    const vc_index *index = job->index;
    const vc_item item = {VC_ITEM_BRIDGE, (uint16_t)side, meeting->end[0].node,
                          meeting->end[1].node};
    vc_bridge_report first = {.slot = VC_NONE};
    uint64_t arcs = 0;
    bool left = false;
    const uint32_t shards = index->shard_count;
    const bool by_turns = job->query.heads_first && !job->query.path;
    for (uint32_t turn = 0; turn < shards && !(by_turns && first.slot != VC_NONE); turn++) {
        vc_bridge_report report;
        vc_item own = vc_bridge_item(item, turn, shards);
        if (!vc_cache_has(&job->cache, own))
            return vc_cache_carry_boundaries(
                &job->cache, item, by_turns ? VC_MIN(VC_MAX(2 * turn, 1), shards) : shards, shards,
                (const vc_table[]){boundary[side], boundary[!side]}, job->query.budget);
        const uint8_t *bytes;
        VC_TRY(vc_cache_get(&job->cache, &own, &bytes));
        if (own.size != sizeof report) return VC_MALFORMED;
        memcpy(&report, bytes, sizeof report);
        arcs += report.arcs;
        left |= report.slot != VC_NONE;
        if (report.near != VC_NONE && report.slot < first.slot) first = report;
    }
    if (first.slot == VC_NONE && left) return VC_SPENT;
    job->spent += arcs;
    if (first.slot == VC_NONE) return VC_OK;
    bridge[side] = first.near;
    bridge[!side] = first.far;
    return VC_MAX(first.near, first.far) < index->shape.nodes ? VC_OK : VC_MALFORMED;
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
    if (!index->shards && job->query.wire_version >= VC_WIRE_ROWS &&
        vc_table_bytes(&boundary[!side]) <= MOST_CARRIED_BYTES) {
        if (job->source_round > job->results.rounds) return VC_FETCH;
        vc_status status = ask_shards(job, meeting, side, boundary, bridge);
        if (status != VC_SPENT) return status;
    }
    VC_TRY(vc_begin_search(job));
    return read_arcs(job, side, boundary, bridge);
}

#include "query/degree.h"

#include "query/cursor.h"

static void note(const vc_job *job, uint32_t node, uint32_t noted) {
    __atomic_store_n(&job->view->degrees[node], noted, __ATOMIC_RELAXED);
}

/* A shard gives the degrees of a block of nodes together. */
static vc_status fetch_degrees(vc_job *job, uint32_t node) {
    const vc_index *index = job->index;
    const uint32_t shard = vc_owner(index, node);
    const uint32_t first = VC_MAX(node / VC_DEGREES_AN_ITEM * VC_DEGREES_AN_ITEM,
                                  shard ? index->shard_ends[shard - 1] : 0);
    const uint32_t count = vc_degrees_from(first, index->shard_ends[shard]);
    vc_item item = vc_item_for(job, VC_ITEM_DEGREES, VC_OUT, first, 1);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    const uint32_t *noted = (const void *)bytes;
    if (item.size != count * sizeof *noted || !noted[node - first]) return VC_MALFORMED;
    for (uint32_t i = 0; i < count; i++) note(job, first + i, noted[i]);
    return VC_OK;
}

/* The lengths of a node's lists, less the neighbors that are in both. */
static vc_status count_degree(vc_job *job, uint32_t node, uint64_t *degree) {
    const vc_index *index = job->index;
    vc_cursor lists[2];
    vc_status status = vc_open_arcs(&lists[VC_OUT], job, VC_INDEXED, VC_OUT, node);
    *degree = lists[VC_OUT].length;
    if (!index->shape.directed) return status;
    VC_TRY(vc_both(status, vc_open_arcs(&lists[VC_IN], job, VC_INDEXED, VC_IN, node)));
    *degree += lists[VC_IN].length;
    vc_cursor *shorter = &lists[lists[VC_IN].length < lists[VC_OUT].length];
    vc_cursor *longer = &lists[shorter == lists];
    if (index->shards && !vc_is_long(longer)) {
        VC_TRY(vc_afford(job, shorter->length));
        job->spent += shorter->length;
        return vc_shard_degree(&index->shape, vc_mapped(index, node), node, degree);
    }
    for (vc_afford_arcs(shorter); vc_next_run(shorter); *degree -= longer->run.count)
        VC_TRY(vc_seek_arcs(longer, shorter->run.head, shorter->run.count));
    return shorter->status;
}

vc_status vc_note_degree(vc_job *job, uint32_t node) {
    if (!job->index->shards && job->query.wire_version >= VC_WIRE_LISTS)
        return fetch_degrees(job, node);
    /* This is done once, so an answer would depend on earlier calls if it spent the budget. A brief
     * job's budget only hands a pair on. */
    const uint64_t left = job->query.brief ? 0 : vc_lift_budget(job);
    uint64_t degree;
    const vc_status status = count_degree(job, node, &degree);
    if (!job->query.brief) vc_set_budget(job, left);
    if (status == VC_OK) note(job, node, (uint32_t)VC_MIN(degree + 1, UINT32_MAX));
    return status;
}

#include "social/guide.h"

#include "query/view.h"

/* Asks for the arcs of all the queued nodes, so that a round takes the search a whole hop on. */
static vc_status foresee(vc_job *job, const vc_frontier *frontier) {
    vc_status status = VC_FETCH;
    for (size_t i = 0; i < frontier->heap.size && job->cache.wants.size < VC_MOST_WANTS; i++) {
        uint32_t node = frontier->labels.at[frontier->heap.at[i].label].node;
        vc_arcs arcs;
        status = vc_both(status, vc_read_arcs(job, VC_IN, node, &arcs));
    }
    return status;
}

static vc_status scan_nearest(vc_job *job, vc_guide *guide) {
    vc_frontier *frontier = &guide->frontier;
    const vc_label from = frontier->labels.at[frontier->heap.at->label];
    vc_arcs arcs;
    vc_status status = vc_read_arcs(job, VC_IN, from.node, &arcs);
    VC_TRY(status == VC_FETCH ? foresee(job, frontier) : status);
    VC_TRY(vc_spend(job, arcs.count));
    guide->arcs += arcs.count;
    vc_frontier_pop(frontier);
    for (uint64_t i = 0; i < arcs.count; i++) {
        uint32_t node = arcs.head[i];
        if (node >= vc_node_count(job->index)) return VC_MALFORMED;
        uint64_t distance = vc_add(from.distance, arcs.weight ? arcs.weight[i] : 1);
        if (vc_improves(frontier, node, distance) &&
            !vc_sorted_has(job->query.avoid, job->query.avoid_count, node))
            VC_TRY(vc_frontier_set(frontier, (vc_label){distance, node, VC_NONE, false}));
    }
    guide->radius = vc_frontier_top(frontier);
    return VC_OK;
}

vc_status vc_guide_grow(vc_job *job, vc_guide *guide, uint64_t radius, uint64_t arcs) {
    vc_frontier *frontier = &guide->frontier;
    if (!frontier->number) {
        VC_TRY(vc_frontier_reset(frontier, vc_node_count(job->index)));
        VC_TRY(vc_frontier_set(frontier, (vc_label){0, job->query.targets[0], VC_NONE, false}));
    }
    while (guide->radius <= radius && guide->arcs < arcs) VC_TRY(scan_nearest(job, guide));
    return VC_OK;
}

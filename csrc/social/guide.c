#include "social/guide.h"

#include "query/weighted.h"

/* Asks for the arcs of all the queued nodes, so that a round takes the search a whole hop on. */
static vc_status foresee(vc_job *job, const vc_frontier *frontier) {
    vc_status status = VC_FETCH;
    for (size_t i = 0; i < frontier->heap.size && job->cache.wants.size < VC_MOST_WANTS; i++) {
        uint32_t node = frontier->labels.at[frontier->heap.at[i].label].node;
        vc_cursor c;
        status = vc_both(status, vc_open_arcs(&c, job, VC_VIEW, VC_IN, node));
    }
    return status;
}

static vc_status scan_nearest(vc_job *job, vc_guide *guide) {
    vc_frontier *frontier = &guide->frontier;
    const vc_label top = frontier->labels.at[frontier->heap.at->label];
    const uint64_t spent = job->spent;
    vc_cursor c;
    vc_status status = vc_open_arcs(&c, job, VC_VIEW, VC_IN, top.node);
    guide->has_stopped = status == VC_OK && vc_is_long(&c);
    if (status == VC_OK && !guide->has_stopped) status = vc_scan_top(job, frontier, VC_IN, 0);
    guide->arcs += job->spent - spent;
    if (status == VC_FETCH && vc_label_of(frontier, top.node)->scanned)
        VC_TRY(vc_frontier_set(frontier, top));
    guide->radius = vc_frontier_top(frontier);
    return status == VC_FETCH ? foresee(job, frontier) : status;
}

vc_status vc_guide_grow(vc_job *job, vc_guide *guide, uint64_t radius, uint64_t arcs) {
    vc_frontier *frontier = &guide->frontier;
    if (!frontier->number) {
        VC_TRY(vc_frontier_reset(frontier, vc_node_count(job->index)));
        VC_TRY(vc_frontier_set(frontier, (vc_label){0, job->query.targets[0], VC_NONE, false}));
    }
    while (guide->radius <= radius && guide->arcs < arcs && !guide->has_stopped)
        VC_TRY(scan_nearest(job, guide));
    return VC_OK;
}

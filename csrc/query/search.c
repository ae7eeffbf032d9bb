#include "query/search.h"

#include "query/bridge.h"
#include "query/ends.h"
#include "query/levels.h"
#include "query/weighted.h"

/* Gives a search what is left of the query's budget. */
static vc_status begin(vc_job *job, uint64_t spent) {
    vc_set_budget(job, job->query.budget - VC_MIN(spent, job->query.budget));
    return vc_job_interrupted(job);
}

vc_status vc_search_bridge(vc_job *job, const vc_meeting *meeting, uint32_t bridge[2]) {
    VC_TRY(begin(job, 0));
    VC_TRY(vc_find_bridge(job, meeting, bridge));
    vc_budget_pair(job);
    return VC_OK;
}

/* Settles a pair that is one hop longer than its radii, or shows that it is longer still. */
static vc_status try_bridge(vc_job *job, vc_pair *pair) {
    vc_meeting *meeting = &pair->meeting;
    const uint32_t depth[2] = {meeting->end[0].head->depth, meeting->end[1].head->depth};
    if (!depth[0] || !depth[1]) return VC_MALFORMED; /* a hub's pairs are all settled */
    const uint64_t hops = vc_steps(pair->ends) + depth[0] + depth[1] + 1;
    uint32_t bridge[2] = {VC_NONE, VC_NONE};
    if (job->inherited.lower <= hops) VC_TRY(vc_find_bridge(job, meeting, bridge));
    if (bridge[0] == VC_NONE) {
        meeting->lower = VC_MAX(meeting->lower, hops + 1);
        return VC_OK;
    }
    meeting->lower = meeting->upper = hops;
    memcpy(meeting->level, depth, sizeof depth);
    pair->has_middle = job->query.path;
    for (int side = 0; side < 2 && pair->has_middle; side++) VC_PUSH(job->paths, bridge[side]);
    return VC_OK;
}

static vc_status search(vc_job *job, vc_pair *pair, vc_search_kind kind) {
    const bool resume = kind == VC_RESUMED;
    const bool by_levels = !job->index->shape.weighted && !job->query.routes;
    if (resume && by_levels) {
        VC_TRY(try_bridge(job, pair));
        if (vc_decided(pair->meeting.lower, pair->meeting.upper, job->query.max_distance))
            return VC_OK;
    }
    VC_TRY(vc_begin_search(job));
    for (int side = 0; side < 2 && !resume; side++) { /* a fresh search has no use for anchors */
        pair->ends[side] = vc_own_end(pair->ends[side].node);
        pair->meeting.end[side].node = pair->ends[side].node;
    }
    return by_levels ? vc_search_levels(job, pair, kind) : vc_search_weighted(job, pair, kind);
}

vc_status vc_search(vc_job *job, vc_pair *pair, vc_search_kind kind) {
    const uint64_t spent = job->spent;
    VC_TRY(begin(job, pair->searched));
    pair->meeting.method = VC_BY_SEARCH;
    VC_TRY(search(job, pair, kind));
    pair->searched += job->spent - spent;
    if (!job->query.routes) vc_budget_pair(job); /* Counting routes is part of their search. */
    return VC_OK;
}

vc_status vc_search_nearest(vc_job *job, vc_members *members) {
    VC_TRY(begin(job, 0));
    job->paths.size = members->distances.size = 0;
    if (vc_is_hidden(job, job->ends[0])) return VC_OK;
    return job->index->shape.weighted ? vc_nearest_by_weights(job, members)
                                      : vc_nearest_by_levels(job, members);
}

vc_status vc_search_onward(vc_job *job, uint32_t source, uint64_t most, uint64_t *distance) {
    vc_pair pair = {.path_start = job->paths.size};
    pair.meeting.end[VC_OUT].node = source;
    pair.meeting.end[VC_IN].node = job->ends[1];
    pair.meeting.upper = vc_add(most, 1);
    VC_TRY(job->index->shape.weighted ? vc_search_weighted(job, &pair, VC_AFRESH)
                                      : vc_search_levels(job, &pair, VC_AFRESH));
    *distance = pair.has_middle ? pair.meeting.upper : VC_UNREACHED;
    return VC_OK;
}

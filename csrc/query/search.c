#include "query/search.h"

#include "query/levels.h"
#include "query/weighted.h"
#include "query/workspace.h"

static void toggle_avoided(vc_job *job) {
    for (size_t i = 0; i < job->query.avoid_count; i++)
        job->workspace->marks[job->query.avoid[i]] ^= VC_MARK_AVOIDED;
}

vc_status vc_search(vc_job *job, vc_pair *pair, bool resume) {
    if (!job->workspace) return VC_HEAVY;
    VC_TRY(vc_job_interrupted(job));
    job->spent = job->next_look = 0;
    pair->meeting.method = VC_BY_SEARCH;
    for (int side = 0; side < 2 && !resume; side++) { /* a fresh search has no use for anchors */
        pair->ends[side] = vc_own_end(pair->ends[side].node);
        pair->meeting.end[side].node = pair->ends[side].node;
    }
    toggle_avoided(job);
    vc_status status = job->index->shape.weighted || job->query.routes
                           ? vc_search_weighted(job, pair, resume)
                           : vc_search_levels(job, pair, resume);
    toggle_avoided(job);
    job->results.arcs_scanned += job->spent;
    return status;
}

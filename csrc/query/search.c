#include "query/search.h"

vc_workspace *vc_workspace_new(const vc_index *index) {
    vc_workspace *workspace = calloc(1, sizeof *workspace);
    if (!workspace || !(workspace->marks = calloc(index->shape.nodes, 1))) {
        free(workspace);
        return NULL;
    }
    for (uint32_t hub = 0; hub < index->shape.hubs; hub++)
        if (index->hub_nodes[hub] < index->shape.nodes)
            workspace->marks[index->hub_nodes[hub]] = VC_MARK_HUB;
    return workspace;
}

void vc_workspace_free(vc_workspace *workspace) {
    free(workspace->marks);
    for (int side = 0; side < 2; side++) {
        free(workspace->queue[side].at);
        vc_frontier_free(&workspace->frontier[side]);
    }
    free(workspace);
}

static void toggle_avoided(vc_job *job) {
    for (size_t i = 0; i < job->query.avoid_count; i++)
        job->workspace->marks[job->query.avoid[i]] ^= VC_MARK_AVOIDED;
}

vc_status vc_search(vc_job *job, vc_pair *pair, bool resume) {
    if (!job->workspace) return VC_HEAVY;
    VC_TRY(vc_job_interrupted(job));
    job->spent = job->next_look = 0;
    pair->meeting.method = VC_BY_SEARCH;
    toggle_avoided(job);
    vc_status status = job->index->shape.weighted || job->query.routes
                           ? vc_search_weighted(job, pair, resume)
                           : vc_search_levels(job, pair, resume);
    toggle_avoided(job);
    job->results.arcs_scanned += job->spent;
    return status;
}

/* The nearest members of a large set: a search from the source, and a choice among those that tie.
 */
#include "social/nearest.h"

#include "query/job.h"
#include "query/search.h"
#include "social/ranking.h"

vc_status vc_nearest_first(const vc_ids *ids, uint32_t *nodes, const uint64_t *distances,
                           size_t count, size_t k) {
    vc_status status = VC_OK;
    for (size_t start = 0, end = 0; status == VC_OK && start < VC_MIN(k, count); start = end) {
        while (end < count && distances[end] == distances[start]) end++;
        vc_ranking tied = {.limit = k - start};
        status = vc_ranking_offer(&tied, ids, nodes + start, end - start, 0);
        if (status == VC_OK) status = vc_ranking_sort(&tied, ids);
        for (size_t i = 0; i < tied.entries.size; i++) nodes[start + i] = tied.entries.at[i].node;
        free(tied.entries.at);
    }
    return status;
}

static vc_status attempt(vc_job *job) {
    vc_members *members = job->own;
    vc_answer *answer = job->results.answers;
    if (job->ends[0] == VC_NONE) answer->status = VC_UNKNOWN;
    if (answer->status != VC_PENDING) return VC_OK;
    const vc_status status = vc_search_nearest(job, members);
    if (status == VC_SPENT) answer->status = VC_BUDGET_SPENT;
    if (status != VC_OK) return status == VC_SPENT ? VC_OK : status;
    VC_TRY(vc_nearest_first(&job->index->ids, job->paths.at, members->distances.at, job->paths.size,
                            members->wanted));
    job->paths.size = VC_MIN(job->paths.size, members->wanted);
    answer->status = VC_FOUND;
    return VC_OK;
}

static void shed_load(vc_job *job) {
    job->results.answers->status = VC_BUDGET_SPENT;
}

static void release(void *own) {
    free(((vc_members *)own)->distances.at);
    free(own);
}

vc_job *vc_nearest_new(const vc_index *index, const vc_query *query,
                       const vc_social_query *question) {
    static const vc_job_kind kind = {attempt, NULL, shed_load, release};
    vc_members *members = malloc(sizeof *members);
    if (!members) return NULL;
    *members = (vc_members){question->members, question->limit};
    return vc_job_start(index, query, &kind, members);
}

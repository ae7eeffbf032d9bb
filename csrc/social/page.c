/* The mutual friends of one node and each of a page of others. All of them share each round. */
#include "social/page.h"

#include "query/job.h"
#include "social/neighborhood.h"

enum { QUICK_TARGETS = 256, SHED_FACTOR = 8 };

static vc_status answer(vc_job *job, size_t i) {
    vc_neighborhood *own = job->own;
    vc_answer *outcome = &job->results.answers[i];
    const uint32_t source = job->query.sources[i];
    const uint32_t target = job->query.targets[i];
    if (source == VC_NONE || target == VC_NONE) {
        outcome->status = VC_UNKNOWN;
        return VC_OK;
    }
    const vc_status status = vc_find_common(job, source, target);
    if (status == VC_SPENT) outcome->status = VC_BUDGET_SPENT;
    if (status != VC_OK) return status == VC_SPENT ? VC_OK : status;
    VC_TRY(vc_ranking_sort(&own->ranking, &job->index->ids));
    const size_t count =
        job->paths.size <= own->question.node_limit ? own->ranking.entries.size : 0;
    job->spans.at[i] = (vc_span){job->paths.size, count};
    for (size_t k = 0; k < count; k++) VC_PUSH(job->paths, own->ranking.entries.at[k].node);
    *outcome = (vc_answer){.lower = job->results.total, .status = VC_FOUND};
    return VC_OK;
}

static vc_status attempt(vc_job *job) {
    size_t waiting = 0;
    for (size_t i = 0; i < job->query.count && waiting < job->window; i++) {
        if (job->results.answers[i].status != VC_PENDING) continue;
        const vc_status status = answer(job, i);
        if (status != VC_FETCH) VC_TRY(status);
        waiting += status == VC_FETCH;
    }
    return waiting ? VC_FETCH : VC_OK;
}

static bool is_quick(const vc_job *job) {
    return job->query.count <= QUICK_TARGETS;
}

/* A target whose arcs overflow the cache alone has spent the budget. */
static void shed_load(vc_job *job) {
    vc_answer *first = job->results.answers;
    while (first->status != VC_PENDING) first++;
    const size_t place = (size_t)(first - job->results.answers);
    if (job->window == 1 && job->cleared_for == place) first->status = VC_BUDGET_SPENT;
    job->window = VC_MAX(job->window / SHED_FACTOR, 1);
    job->cleared_for = place;
}

static void release(void *own) {
    vc_neighborhood_clear(own);
    free(own);
}

vc_job *vc_page_new(const vc_index *index, const vc_query *query, const vc_social_query *question) {
    static const vc_job_kind kind = {attempt, is_quick, shed_load, release};
    vc_neighborhood *own = calloc(1, sizeof *own);
    if (!own) return NULL;
    vc_neighborhood_start(own, &index->ids, question);
    vc_query with_spans = *query;
    with_spans.path = true;
    return vc_job_start(index, &with_spans, &kind, own);
}

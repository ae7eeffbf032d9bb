#include "query/job.h"

#include "social/k_paths.h"
#include "social/nearest.h"
#include "social/neighborhood.h"
#include "social/page.h"

enum { SHED_FACTOR = 64 };

/* Copies the ranking into the job's results. */
static vc_status write_ranking(vc_job *job) {
    vc_neighborhood *own = job->own;
    vc_ranking *ranking = &own->ranking;
    VC_TRY(VC_RESERVE(job->paths, ranking->entries.size));
    for (size_t i = 0; i < ranking->entries.size; i++) {
        job->paths.at[job->paths.size++] = ranking->entries.at[i].node;
        if (own->question.kind == VC_SUGGEST) VC_PUSH(own->numbers, ranking->entries.at[i].score);
    }
    return VC_OK;
}

static vc_status attempt(vc_job *job) {
    vc_neighborhood *own = job->own;
    vc_answer *answer = job->results.answers;
    if (job->query.sources[0] == VC_NONE || job->query.targets[0] == VC_NONE)
        answer->status = VC_UNKNOWN;
    if (answer->status == VC_PENDING) {
        vc_status status = vc_neighborhood_find(job);
        if (status == VC_OK) status = write_ranking(job);
        if (status != VC_SPENT) VC_TRY(status);
        answer->status = status == VC_SPENT ? VC_BUDGET_SPENT : VC_FOUND;
    }
    /* The job may live on, while a long response is written. */
    vc_neighborhood_clear(own);
    *own = (vc_neighborhood){.numbers = own->numbers};
    answer->rounds = (uint32_t)job->results.rounds;
    job->results.numbers = own->numbers.at;
    job->results.number_count = own->numbers.size;
    return VC_OK;
}

/* An attempt sees for itself when it is no longer quick. */
static bool is_quick(const vc_job *job) {
    (void)job;
    return true;
}

/* Asks about fewer nodes at once. One whose arcs overflow the cache alone has spent the budget. */
static void shed_load(vc_job *job) {
    if (job->window == 1) job->results.answers->status = VC_BUDGET_SPENT;
    job->window = VC_MAX(VC_MIN(job->window, VC_MOST_WANTS) / SHED_FACTOR, 1);
}

static void release(void *own) {
    vc_neighborhood_clear(own);
    free(((vc_neighborhood *)own)->numbers.at);
    free(own);
}

vc_job *vc_social_job_new(const vc_index *index, const vc_query *query,
                          const vc_social_query *question) {
    static const vc_job_kind kind = {attempt, is_quick, shed_load, release};
    if (question->kind == VC_K_PATHS) return vc_k_paths_new(index, query, question);
    if (question->kind == VC_NEAREST) return vc_nearest_new(index, query, question);
    if (question->kind == VC_COMMON_NEIGHBORS_FROM) return vc_page_new(index, query, question);
    vc_neighborhood *own = calloc(1, sizeof *own);
    if (!own) return NULL;
    vc_neighborhood_start(own, &index->ids, question);
    vc_job *job = vc_job_start(index, query, &kind, own);
    if (job) job->window = SIZE_MAX;
    return job;
}

#include "query/job.h"

#include "social/k_paths.h"
#include "social/neighborhood.h"

enum { SHED_FACTOR = 64 };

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
    free(own);
}

vc_job *vc_social_job_new(const vc_index *index, const vc_query *query,
                          const vc_social_query *question) {
    static const vc_job_kind kind = {vc_neighborhood_attempt, is_quick, shed_load, release};
    if (question->kind == VC_K_PATHS) return vc_k_paths_new(index, query, question);
    vc_neighborhood *own = calloc(1, sizeof *own);
    if (!own) return NULL;
    own->question = *question;
    own->ranking.limit = question->limit;
    vc_job *job = vc_job_start(index, query, &kind, own);
    if (job) job->window = SIZE_MAX;
    return job;
}

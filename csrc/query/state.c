#define _POSIX_C_SOURCE 200809L
#include "query/state.h"

#include <math.h>
#include <time.h>

enum { ARCS_PER_LOOK = 1 << 16 };   /* between two readings of the clock */
enum { LEAST_PAIR_ARCS = 1 << 10 }; /* for each pair of a brief job that has read its share */
enum { BRIEF_WANTS = 256 }; /* the nodes that one search of a brief job may ask about in a round */
/* For all pairs of a brief job. */
enum {
    MOST_BRIEF_ARCS = 8 * VC_SHORT_SEARCH,
    MOST_BRIEF_WANTS = 8 * BRIEF_WANTS,
    MOST_BRIEF_ROUNDS = 6
};
static const double NANOSECOND = 1e-9;

double vc_now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + NANOSECOND * (double)time.tv_nsec;
}

vc_status vc_job_interrupted(vc_job *job) {
    if (job->cancelled) return VC_CANCELLED;
    return job->deadline < INFINITY && vc_now() >= job->deadline ? VC_DEADLINE : VC_OK;
}

vc_status vc_job_look(vc_job *job, uint64_t arcs) {
    if (job->spent + arcs > job->limit) return VC_SPENT;
    if (arcs && !job->may_be_long && job->spent + arcs > VC_QUICK_ARCS) return VC_HEAVY;
    job->next_look =
        VC_MIN(job->limit, job->may_be_long ? job->spent + ARCS_PER_LOOK : VC_QUICK_ARCS);
    return vc_job_interrupted(job);
}

void vc_budget_pair(vc_job *job) {
    const bool has_run_long = job->query.brief && job->spent > MOST_BRIEF_ARCS;
    vc_set_budget(job, has_run_long ? LEAST_PAIR_ARCS : VC_MAX(job->query.budget, VC_SHORT_SEARCH));
}

/* Whether a brief job has searched all that it may. */
static bool has_searched_enough(const vc_job *job) {
    return job->spent > MOST_BRIEF_ARCS || job->results.rounds > MOST_BRIEF_ROUNDS ||
           job->cache.wants.size > MOST_BRIEF_WANTS;
}

vc_status vc_begin_search(vc_job *job) {
    if (job->query.brief && job->index->shards && has_searched_enough(job)) return VC_SPENT;
    /* A remote one may still read what it has fetched, and so hands all of that on. */
    if (job->query.brief && !job->index->shards)
        job->cache.trial.most_wants =
            has_searched_enough(job) ? 0 : job->cache.wants.size + BRIEF_WANTS;
    return job->workspace ? VC_OK : VC_HEAVY;
}

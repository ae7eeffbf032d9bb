#define _POSIX_C_SOURCE 200809L
#include "query/state.h"

#include <math.h>
#include <time.h>

enum { ARCS_PER_LOOK = 1 << 16 };               /* between two readings of the clock */
enum { MOST_BRIEF_ARCS = 8 * VC_SHORT_SEARCH }; /* for all pairs of a job */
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

vc_status vc_job_look(vc_job *job) {
    if (job->spent > job->query.budget) return VC_SPENT;
    job->next_look = VC_MIN(job->query.budget, job->spent + ARCS_PER_LOOK);
    return vc_job_interrupted(job);
}

vc_status vc_may_search(const vc_job *job) {
    if (job->query.brief && (!job->index->shards || job->results.arcs_scanned > MOST_BRIEF_ARCS))
        return VC_SPENT;
    return job->workspace ? VC_OK : VC_HEAVY;
}

/* One pair in the current graph, less what its view lacks.
 *
 * Its distance in the grown graph is a lower bound. That is the answer if a path so short still
 * stands, and otherwise the current graph is searched. */
#ifndef VC_CURRENT_H
#define VC_CURRENT_H

#include "query/state.h"

/* Whether so few of a batch's routes stay within its view that it is quicker to search at once. A
 * path is not to depend on the other pairs, so this is only for distances. */
VC_INLINE bool vc_routes_fail(const vc_job *job) {
    enum { FIRST_TRIES = 32, SELDOM = 8 };
    const vc_query *query = &job->query;
    return query->view && !query->path && query->search && job->index->shards &&
           job->routes.tried >= FIRST_TRIES + SELDOM * job->routes.decided;
}

/* Sets the ends and bounds of a pair of different nodes, which hold whatever it returns. If the
 * query wants a path and there is one, appends it to the job's `paths`. For a query that counts
 * routes, it leaves the search to the caller. */
vc_status vc_answer_current(vc_job *job, uint32_t s, uint32_t t, vc_pair *pair);

#endif

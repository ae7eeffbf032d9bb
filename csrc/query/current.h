/* One pair in the current graph, less what the query avoids.
 *
 * Its distance in the grown graph is a lower bound. That is the answer if a path so short still
 * stands, and otherwise the current graph is searched. */
#ifndef VC_CURRENT_H
#define VC_CURRENT_H

#include "query/state.h"

/* Sets the ends and bounds of a pair of different nodes, which hold whatever it returns. If the
 * query wants a path and there is one, appends it to the job's `paths`. For a query that counts
 * routes, it leaves the search to the caller. */
vc_status vc_answer_current(vc_job *job, uint32_t s, uint32_t t, vc_pair *pair);

#endif

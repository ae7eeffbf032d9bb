/* One shortest path of a pair. */
#ifndef VC_PATH_H
#define VC_PATH_H

#include "query/state.h"

/* Completes the path of a pair whose distance is known, in the job's `paths`. */
vc_status vc_trace_path(vc_job *job, vc_pair *pair);
/* The parts of the path at `start` can share nodes where arcs weigh nothing: skips to each last
 * visit. */
vc_status vc_cut_loops(vc_nodes *paths, size_t start);

#endif

/* One shortest path of a pair. */
#ifndef VC_PATH_H
#define VC_PATH_H

#include "query/state.h"

/* Completes the path of a pair whose distance is known, in the job's `paths`. */
vc_status vc_trace_path(vc_job *job, vc_pair *pair);
/* Appends the nodes from the record's own to the hub. */
vc_status vc_walk_to_hub(vc_job *job, int side, const vc_record *record, uint32_t hub);
/* Appends the nodes after `node`, which is in `level`, up to the record's own. */
vc_status vc_climb(vc_job *job, int side, const vc_record *record, uint32_t node, uint32_t level);
/* The parts of the path at `start` can share nodes where arcs weigh nothing: skips to each last
 * visit. */
vc_status vc_cut_loops(vc_nodes *paths, size_t start);

#endif

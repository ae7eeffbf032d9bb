/* Bidirectional searches, for pairs that the records leave open.
 *
 * A search that keeps clear of hubs leaves their paths to the hub bound. Any search tightens the
 * meeting's bounds as it goes, so that they hold wherever it stops. If it improves
 * `upper` and paths are wanted, it writes the middle of the path to the job's `paths`. */
#ifndef VC_SEARCH_H
#define VC_SEARCH_H

#include "query/members.h"

/* It stops as vc_begin_search says, unless the shards find a bridge. */
vc_status vc_search(vc_job *job, vc_pair *pair, vc_search_kind kind);
/* vc_find_bridge alone, as a search of its own. */
vc_status vc_search_bridge(vc_job *job, const vc_meeting *meeting, uint32_t bridge[2]);

/* Searches from the job's source alone. */
vc_status vc_search_nearest(vc_job *job, vc_members *members);

/* Finds a shortest path from another node to the job's target, which keeps clear of the nodes that
 * the caller has marked as avoided. If it is no longer than `most`, appends it to the job's
 * `paths`. Otherwise `distance` is infinite. It goes on with the budget that the job has. */
vc_status vc_search_onward(vc_job *job, uint32_t source, uint64_t most, uint64_t *distance);

#endif

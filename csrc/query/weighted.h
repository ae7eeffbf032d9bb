/* The searches of a weighted graph. search.h says what a search does. */
#ifndef VC_WEIGHTED_H
#define VC_WEIGHTED_H

#include "base/frontier.h"
#include "query/members.h"

/* For a job that counts routes, it scans an end of every arc that is on a shortest path. */
vc_status vc_search_weighted(vc_job *job, vc_pair *pair, vc_search_kind kind);
vc_status vc_nearest_by_weights(vc_job *job, vc_members *members);

/* One step of a search from one end: pops the label that vc_frontier_top has just seen, and relaxes
 * its arcs in the view. It labels no node that has one of the `blocked` marks. */
vc_status vc_scan_top(vc_job *job, vc_frontier *frontier, int direction, uint8_t blocked);

#endif

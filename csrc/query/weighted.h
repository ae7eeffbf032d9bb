/* The search of a weighted graph. search.h says what a search does. */
#ifndef VC_WEIGHTED_H
#define VC_WEIGHTED_H

#include "query/state.h"

/* For a job that counts routes, it scans an end of every arc that is on a shortest path. */
vc_status vc_search_weighted(vc_job *job, vc_pair *pair, bool resume);

#endif

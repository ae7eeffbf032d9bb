/* Every shortest path of a pair. */
#ifndef VC_ROUTES_H
#define VC_ROUTES_H

#include "query/state.h"

/* Counts and lists the shortest paths from the labels that vc_search_weighted left. */
vc_status vc_collect_routes(vc_job *job, const vc_meeting *meeting);

#endif

/* The number of loopless paths in a graph of routes. */
#ifndef VC_COUNT_H
#define VC_COUNT_H

#include "query/loopless.h"

/* Takes a walk that has no steps, and sets the `route_count` of its job's results. */
vc_status vc_count_routes(vc_walk *walk);

#endif

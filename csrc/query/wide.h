/* Distances and paths in the portal graph together with the wide arcs: see overlay/overlay.h.
 *
 * A route is a few legs in the portal graph, with a wide arc between each and the next. Dijkstra's
 * search over the wide arcs finds the best, and asks only for the legs that could improve it. */
#ifndef VC_WIDE_H
#define VC_WIDE_H

#include "query/portals.h"

typedef struct {
    vc_bounds bounds;
    uint32_t leg_count;
    vc_leg legs[VC_MOST_WIDE_ARCS + 1]; /* those that give `upper`, last first */
} vc_route;

/* The bounds hold whatever it returns. It writes no path. */
vc_status vc_best_route(vc_job *job, uint32_t s, uint32_t t, vc_ask ask, vc_route *route);
/* Appends the path of a route whose distance is found, to the job's `paths`. */
vc_status vc_trace_route(vc_job *job, const vc_route *route);

#endif

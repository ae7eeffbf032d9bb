/* Distances and paths in the portal graph: see overlay/overlay.h.
 *
 * Every node is also its own portal, at length 0. The distance from s to t is the least of
 * a + index(p, q) + b, over the portals (p, a) out of s and (q, b) into t. */
#ifndef VC_PORTALS_H
#define VC_PORTALS_H

#include "query/indexed.h"

typedef struct {
    vc_bounds bounds;
    uint32_t end[2], portal[2]; /* the source and the target, and their portals that give `upper` */
    uint64_t indexed;           /* the part of `upper` that lies between those portals */
} vc_leg;

/* The bounds hold whatever it returns. It writes no path. */
vc_status vc_portal_distance(vc_job *job, uint32_t s, uint32_t t, vc_ask ask, vc_leg *leg);
/* Whether the records show a walk no longer than `length`, in a direction from `common` to `node`.
 * It never searches, and fetches least when many calls share `common`. */
vc_status vc_portal_within(vc_job *job, int direction, uint32_t common, uint32_t node,
                           uint64_t length, bool *within);
/* Appends a walk of a leg's `upper` to the job's `paths`. Without `search`, nothing is appended
 * unless the records settle the leg's part in the index. */
vc_status vc_trace_leg(vc_job *job, const vc_leg *leg, bool search);
/* Whether the job's `paths`, from `start` on, pass a cut arc. */
bool vc_passes_cut(const vc_job *job, size_t start);

#endif

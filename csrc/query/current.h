/* One pair in the current graph, less what the query avoids.
 *
 * The best route through portals and wide arcs is a lower bound. It is the distance if its path
 * still stands, and otherwise the current graph is searched. */
#ifndef VC_CURRENT_H
#define VC_CURRENT_H

#include "query/state.h"

/* Whether the index alone answers a pair of a job that is `live`. */
bool vc_unaffected(const vc_job *job, uint32_t s, uint32_t t);

/* Sets the ends and bounds of a pair of different nodes, which hold whatever it returns. If the
 * query wants a path and there is one, appends it to the job's `paths`. For a query that counts
 * routes, it leaves the search to the caller. */
vc_status vc_answer_current(vc_job *job, uint32_t s, uint32_t t, vc_pair *pair);

/* Starts loading where a node's portals lie or, somewhat later, the `lists` themselves. */
VC_INLINE void vc_prefetch_portals(const vc_overlay *overlay, int direction, uint32_t node,
                                   bool lists) {
    direction &= overlay->directed;
    vc_block *const *slots[] = {vc_map_slot(&overlay->portals[direction], node),
                                vc_map_slot(&overlay->hazards[direction], node)};
    for (int i = 0; i < 2; i++)
        if (slots[i]) __builtin_prefetch(lists ? (const void *)*slots[i] : slots[i]);
}

#endif

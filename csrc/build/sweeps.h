/* Weighted distances from a batch of hubs at once, by Bellman and Ford's method.
 *
 * A node's distances to the batch lie side by side, so one arc is relaxed for all of them with a
 * few vector instructions. Sweeps over the nodes repeat until nothing changes, which takes about
 * as many as shortest paths have arcs: few in a social graph, and too many on a map. */
#ifndef VC_SWEEPS_H
#define VC_SWEEPS_H

#include "base/base.h"

/* As vc_search_hubs, but `distances` is required, and with `trees` no arc may weigh zero.
 * VC_SPENT if it gave up, and left the outputs as they started. */
vc_status vc_sweep_hubs(const vc_shape *shape, const vc_adjacency *back, const uint32_t *hubs,
                        uint32_t count, uint32_t width, uint8_t *distances, uint8_t *trees);

#endif

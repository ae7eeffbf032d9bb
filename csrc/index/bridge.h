/* A shard's part of the look for a bridge: an arc from one boundary to the other. */
#ifndef VC_INDEX_BRIDGE_H
#define VC_INDEX_BRIDGE_H

#include "index/shard.h"

/* The wire carries it as it stands. */
typedef struct {
    uint32_t near, far; /* the arc's ends, or VC_NONE */
    uint32_t slot; /* of `near` or, if the budget was spent, of the first node left; else VC_NONE */
    uint32_t arcs; /* that were read */
} vc_bridge_report;

/* Probes `far` with the arcs of those nodes of `near` that are the shard's own, in order of slots.
 */
vc_status vc_shard_bridge(const vc_shape *shape, const vc_shard *shard, int direction,
                          const vc_table *near, const vc_table *far, uint32_t budget,
                          vc_bridge_report *report);

#endif

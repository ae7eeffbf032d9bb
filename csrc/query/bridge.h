/* The first step of a resumed search: is there an arc from one boundary to the other?
 *
 * That decides most of the pairs that records leave open. It reads the arcs of the smaller boundary
 * and probes the larger one's table, which is in the cache already, so it marks nothing. A
 * router sends both boundaries to the shards instead, and gets back an arc or none. */
#ifndef VC_BRIDGE_H
#define VC_BRIDGE_H

#include "query/state.h"

/* The side whose arcs are read. Both records of the unweighted pair have a level. */
VC_INLINE int vc_bridge_side(const vc_meeting *meeting) {
    const vc_record *s = &meeting->end[0];
    const vc_record *t = &meeting->end[1];
    return t->places[t->head->depth - 1].slots < s->places[s->head->depth - 1].slots;
}

/* Sets `bridge` to the arc's ends in the source's boundary and the target's, or to VC_NONE. */
vc_status vc_find_bridge(vc_job *job, const vc_meeting *meeting, uint32_t bridge[2]);

#endif

/* Lower bounds on distances to a target, from a Dijkstra search backwards that grows on demand. */
#ifndef VC_GUIDE_H
#define VC_GUIDE_H

#include "base/frontier.h"
#include "query/state.h"

/* Starts zeroed, and is released by vc_frontier_free. */
typedef struct {
    vc_frontier frontier;
    uint64_t radius;  /* the distance of every nearer node is known */
    uint64_t arcs;    /* scanned so far */
    bool has_stopped; /* at a long list: past that, most nodes are as near as one another */
} vc_guide;

/* Grows it from the job's target until it is past `radius`, or has scanned `arcs` in all. */
vc_status vc_guide_grow(vc_job *job, vc_guide *guide, uint64_t radius, uint64_t arcs);

VC_INLINE uint64_t vc_guide_bound(const vc_guide *guide, uint32_t node) {
    const vc_label *label = guide->radius ? vc_label_of(&guide->frontier, node) : NULL;
    return label && label->scanned ? label->distance : guide->radius;
}

#endif

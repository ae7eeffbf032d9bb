/* The distance and path of any two nodes in the graph that was indexed, whatever has changed. */
#ifndef VC_INDEXED_H
#define VC_INDEXED_H

#include "query/state.h"

typedef struct {
    uint64_t max_distance; /* it may stop once the distance is known to be more */
    bool search;           /* if the records leave the pair open */
    bool path;             /* append one to the job's `paths`, if the distance is found */
    bool parents;          /* a path may be asked for next: fetch whole records */
    bool brief[2]; /* of this end, fetch only the levels that the other leaves for max_distance */
} vc_ask;

typedef struct {
    uint64_t lower, upper;
    uint8_t method;
} vc_bounds;

VC_INLINE bool vc_found(vc_bounds bounds, uint64_t max_distance) {
    return bounds.lower == bounds.upper && bounds.upper != VC_UNREACHED &&
           bounds.upper <= max_distance;
}

/* The bounds hold whatever it returns. A node that the index lacks reaches only itself. */
vc_status vc_indexed_pair(vc_job *job, uint32_t s, uint32_t t, vc_ask ask, vc_bounds *bounds);

/* Starts loading where a node's record lies or, somewhat later, its `head`. */
void vc_indexed_prefetch(const vc_job *job, int direction, uint32_t node, bool head);

#endif

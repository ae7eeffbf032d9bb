/* How often each node has come up. It is a hash table while that is small, and then an array. */
#ifndef VC_TALLY_H
#define VC_TALLY_H

#include "base/base.h"

typedef struct {
    uint32_t node, count;
} vc_tallied;

/* Starts zeroed but for `nodes`. It never takes more than 5 bytes a node, past its first table. */
typedef struct {
    uint32_t nodes;
    vc_tallied *slots; /* a count of 0 marks an empty one */
    size_t slot_count, used;
    uint32_t *counts; /* by node, once there are no slots */
} vc_tally;

vc_status vc_tally_add(vc_tally *tally, const uint32_t *nodes, size_t count);
/* The node will not be counted. */
vc_status vc_tally_exclude(vc_tally *tally, uint32_t node);
/* Gives each counted node in turn, and then false. `place` starts as 0. */
bool vc_tally_next(const vc_tally *tally, size_t *place, vc_tallied *next);
void vc_tally_free(vc_tally *tally);

#endif

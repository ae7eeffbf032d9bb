/* What a search from one end looks for: the nearest members of a set. */
#ifndef VC_MEMBERS_H
#define VC_MEMBERS_H

#include "query/view.h"

/* The search stops once it has found `wanted`, and no other can tie with the last. */
typedef struct {
    vc_set set;
    uint64_t wanted;
    VC_ARRAY(uint64_t) distances; /* of those found, which are in the job's `paths` */
} vc_members;

/* Notes a node that the search has reached. A member may be too busy for a path to go on from it,
 * and is found all the same. */
VC_INLINE vc_status vc_note_reached(vc_job *job, vc_members *members, uint32_t node,
                                    uint64_t distance) {
    if (!vc_set_has(members->set, node) || vc_set_has(job->view->hidden, node)) return VC_OK;
    VC_PUSH(job->paths, node);
    VC_PUSH(members->distances, distance);
    return VC_OK;
}

VC_INLINE bool vc_has_enough(const vc_members *members) {
    return members->distances.size >= members->wanted;
}

#endif

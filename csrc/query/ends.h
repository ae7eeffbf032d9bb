/* The ends of a pair, and the anchors whose records stand for them. docs/architecture.md has the
 * proof that nothing is lost. */
#ifndef VC_ENDS_H
#define VC_ENDS_H

#include "query/state.h"

/* The source and the target differ. */
VC_INLINE vc_status vc_find_ends(const vc_index *index, uint32_t source, uint32_t target,
                                 vc_end ends[2]) {
    VC_TRY(vc_end_of(index, VC_OUT, source, &ends[0]));
    VC_TRY(vc_end_of(index, VC_IN, target, &ends[1]));
    /* The source's only arc may be the target's only arc too, and must count once. */
    if (ends[0].anchor == target) ends[1] = vc_own_end(target);
    return VC_OK;
}

VC_INLINE bool vc_share_anchor(const vc_end ends[2]) {
    return ends[0].anchor == ends[1].anchor;
}

/* What the pair's distance has over that of its anchors. */
VC_INLINE uint64_t vc_steps(const vc_end ends[2]) {
    return vc_add(ends[0].step, ends[1].step);
}

/* Settles a pair whose ends share an anchor. They are neighbours, or the meeting's node is between
 * them. */
vc_status vc_meet_at_anchor(vc_job *job, vc_pair *pair);
/* Turns a path between the anchors, the last in the job's `paths`, into one between the ends. */
vc_status vc_attach_ends(vc_job *job, const vc_pair *pair);

#endif

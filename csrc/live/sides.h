/* The nodes whose distances one arc decides, and the portals or hazards that they need.
 *
 * An arc from u to w matters only to pairs with the source on one of its sides, the nodes that it
 * brings nearer to w, and the target on the other, those that it brings nearer to u. Both are
 * searched in turns until one runs out, and that one alone is written to. A side may hold nodes
 * that the arc does not matter to, so the index is never searched to rule one out. */
#ifndef VC_SIDES_H
#define VC_SIDES_H

#include "query/state.h"

typedef struct {
    uint64_t length; /* of the walk from the arc's far end, over the arc */
    uint32_t node;
    uint32_t parent; /* a place in `found`, or VC_NONE for the arc's near end */
    bool passes_cut;
} vc_reached;

typedef struct {
    uint32_t far_end;
    VC_ARRAY(vc_reached) waiting, found;
    size_t tested, expanded; /* how many of each */
    vc_hash shortest;        /* node -> the least length at which it has waited */
    uint64_t work;
    uint64_t put_off; /* the arcs of the next node to expand, if they were too many for a turn */
} vc_arc_side;

typedef struct {
    uint32_t node;
    bool hazard;
    vc_portal portal;
} vc_grant;

/* Starts zeroed, and serves one arc after another. */
typedef struct {
    vc_wide_arc arc;
    bool cut;            /* the arc has been cut, and is not being added */
    vc_arc_side side[2]; /* by the direction of its search */
    int smaller;         /* the side that ran out, or -1 */
    size_t granted;      /* how many of its nodes have been given what they need */
    vc_buffer inherits;  /* for each of those, which portals and hazards of the far end */
    VC_ARRAY(vc_grant) grants;
    uint64_t work, most_work;
} vc_sides;

vc_status vc_sides_start(vc_sides *sides, vc_wide_arc arc, bool cut, uint64_t most_work);
/* Asks for what the first turns of an added arc will read. */
vc_status vc_sides_foresee(vc_job *job, vc_wide_arc arc);
/* Goes on from where it stopped, in the job's overlay. VC_SPENT if both sides are too large. */
vc_status vc_sides_find(vc_sides *sides, vc_job *job);
/* Writes what vc_sides_find has found. */
vc_status vc_sides_write(const vc_sides *sides, vc_overlay *overlay);
void vc_sides_free(vc_sides *sides);

#endif

/* What the questions about a node's neighborhood share. Each reads arcs and no record, keeps its
 * progress from one attempt to the next, and ranks its nodes as it finds them. */
#ifndef VC_NEIGHBORHOOD_H
#define VC_NEIGHBORHOOD_H

#include "social/ranking.h"
#include "social/sweep.h"
#include "social/tally.h"

typedef struct {
    vc_social_query question;
    vc_ranking ranking;
    VC_ARRAY(uint64_t) numbers;

    vc_name after;
    uint32_t first_position; /* of the indexed ids that come after that */

    bool has_begun; /* the source's own arcs have been visited */
    uint64_t hops_done;
    vc_node_set level, next_level; /* the nodes whose arcs this hop visits, and the next hop */
    vc_node_set untested; /* those that this hop has met, and whose degrees were not at hand */
    uint64_t *seen;
    uint64_t found; /* by this hop so far */
    vc_tally tally;
} vc_neighborhood;

/* `own` starts zeroed. */
void vc_neighborhood_start(vc_neighborhood *own, const vc_ids *ids,
                           const vc_social_query *question);
/* Offers two nodes' mutual friends to the ranking. It empties the ranking first, and has a
 * budget of its own. */
vc_status vc_find_common(vc_job *job, uint32_t source, uint32_t target);
/* Goes on with a job whose `own` is a vc_neighborhood, and whose nodes are known. After VC_OK, the
 * answer is the `ranking` and the job's `total`, or else the counts in `numbers`. */
vc_status vc_neighborhood_find(vc_job *job);
/* Frees all that it points to but `numbers`. */
void vc_neighborhood_clear(vc_neighborhood *own);

#endif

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

    uint64_t hops_done;
    vc_node_set level, next_level; /* the nodes whose arcs this hop visits, and the next hop */
    uint64_t *seen;
    uint64_t found; /* by this hop so far */
    vc_tally tally;
} vc_neighborhood;

/* Answers the job whose `own` is a vc_neighborhood, as far as what it has fetched allows. */
vc_status vc_neighborhood_attempt(vc_job *job);
/* Frees what it points to. */
void vc_neighborhood_clear(vc_neighborhood *own);

#endif

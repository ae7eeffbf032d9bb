/* Bidirectional searches, for pairs that the records leave open.
 *
 * A search either resumes from the two vicinities and keeps clear of hubs, whose paths the hub
 * bound covers, or starts afresh from the two ends and keeps clear of the nodes to avoid. It
 * tightens the meeting's bounds as it goes, so that they hold wherever it stops. If it improves
 * `upper` and paths are wanted, it writes the middle of the path to the job's `paths`. */
#ifndef VC_SEARCH_H
#define VC_SEARCH_H

#include "base/frontier.h"
#include "query/job.h"

/* A side's own mark is 1 << direction. */
enum { VC_MARK_HUB = 4, VC_MARK_AVOIDED = 8 };

typedef struct {
    uint32_t node, parent; /* the parent is a place in the queue, or VC_NONE */
} vc_visit;

struct vc_workspace {
    uint8_t *marks; /* by node; only the hubs' marks outlast a search */
    VC_ARRAY(vc_visit) queue[2];
    vc_frontier frontier[2];
};

vc_status vc_search(vc_job *job, vc_pair *pair, bool resume);

vc_status vc_search_levels(vc_job *job, vc_pair *pair, bool resume);
/* For a job that counts routes, it scans an end of every arc that is on a shortest path. */
vc_status vc_search_weighted(vc_job *job, vc_pair *pair, bool resume);
/* Counts and lists the shortest paths from the labels that vc_search_weighted left. */
vc_status vc_collect_routes(vc_job *job, const vc_meeting *meeting);

#endif

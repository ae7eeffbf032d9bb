/* A job, and the one way in which its algorithms read the index, mapped or remote.
 *
 * Answering a pair is a pure function of what the job has fetched. When something is missing, the
 * read notes it and returns VC_FETCH; the algorithm asks for all else that it can foresee, gives
 * up, and starts again after the round. So every pair of a job shares each round, no search holds
 * a workspace while it waits, and the mapped and the remote index run the same code. */
#ifndef VC_JOB_H
#define VC_JOB_H

#include <stdatomic.h>

#include "index/shard.h"
#include "record/meet.h"
#include "wire/cache.h"

struct vc_job {
    const vc_index *index;
    vc_query query;
    vc_results results;
    double deadline;
    atomic_bool cancelled;
    vc_workspace *workspace;   /* lent for one step */
    uint64_t spent, next_look; /* arcs that this search has scanned, and when to read the clock */

    vc_nodes paths;
    VC_ARRAY(vc_span) spans;

    vc_cache cache;
    vc_buffer *requests;
    uint32_t request_count; /* kept here, as a job may be freed after its index */
    vc_record fan_source;
    size_t next, window; /* the first pending pair, and how many pairs a step takes on */
    size_t cleared_for;  /* what `next` was when the cache last overflowed */
    bool awaiting;
};

/* One pair being answered. */
typedef struct {
    vc_meeting meeting;
    size_t path_start; /* where its path begins in the job's `paths` */
    bool has_middle;   /* a search has written the part that lies between the two vicinities */
} vc_pair;

vc_status vc_job_interrupted(vc_job *job);
vc_status vc_job_look(vc_job *job);

/* Charges a search for arcs that it is about to scan. */
VC_INLINE vc_status vc_spend(vc_job *job, uint64_t arcs) {
    job->spent += arcs;
    return job->spent <= job->next_look ? VC_OK : vc_job_look(job);
}

/* Joins two outcomes: a failure outranks a fetch, and a fetch outranks success. */
VC_INLINE vc_status vc_both(vc_status a, vc_status b) {
    return a == VC_OK || (a == VC_FETCH && b != VC_OK) ? b : a;
}

VC_INLINE const vc_shard *vc_mapped(const vc_index *index, uint32_t node) {
    return &index->shards[vc_owner(index, node)];
}

/* An undirected graph has one direction, so that a job never fetches the same bytes twice. */
VC_INLINE vc_item vc_item_for(const vc_job *job, int kind, int direction, uint32_t node,
                              uint32_t with) {
    return (vc_item){(uint16_t)kind, (uint16_t)(direction & job->index->shape.directed), node, with,
                     0};
}

vc_status vc_fetch_record(vc_job *job, vc_item item, vc_record *record);
vc_status vc_fetch_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs);
/* Appends the nodes from `node` to the hub to the job's `paths`. */
vc_status vc_read_walk(vc_job *job, int direction, uint32_t hub, uint32_t node);

VC_INLINE vc_status vc_read_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    return job->index->shards ? vc_shard_arcs(vc_mapped(job->index, node), direction, node, arcs)
                              : vc_fetch_arcs(job, direction, node, arcs);
}

/* Answers pair `i`, from its beginning or from after vc_meet_hubs. */
vc_status vc_answer_pair(vc_job *job, size_t i);
vc_status vc_finish_pair(vc_job *job, size_t i, vc_pair *pair);
/* Completes the path of a pair whose distance is known, in the job's `paths`. */
vc_status vc_trace_path(vc_job *job, vc_pair *pair);

#endif

/* What every kind of job shares: its question, its results, what it has fetched, and its limits.
 *
 * A job's answer is a pure function of what it has fetched. When something is missing, the read
 * notes it and returns VC_FETCH; the algorithm asks for all else that it can foresee, gives up, and
 * starts again after the round. So every pair of a job shares each round, no search holds a
 * workspace while it waits, and the mapped and the remote index run the same code. */
#ifndef VC_STATE_H
#define VC_STATE_H

#include "index/catalog.h"
#include "index/shard.h"
#include "overlay/overlay.h"
#include "record/meet.h"
#include "wire/cache.h"

/* What the driver calls, to run one kind of job. Only `attempt` is required. */
typedef struct {
    /* Goes as far as what has been fetched allows: VC_OK when done, VC_FETCH for another round. */
    vc_status (*attempt)(vc_job *job);
    /* Whether the next attempt is short enough to try without a workspace. If NULL, none is. */
    bool (*is_quick)(const vc_job *job);
    /* The cache is full and will be emptied: arrange to need less at once. If NULL, the job ends
     * with VC_SPENT. */
    void (*shed_load)(vc_job *job);
    /* Frees the job's `own`. */
    void (*release)(void *own);
} vc_job_kind;

struct vc_job {
    const vc_job_kind *kind;
    void *own; /* the kind's own state */
    const vc_index *index;
    vc_query query;
    vc_results results;
    double deadline;
    _Atomic bool cancelled;
    vc_workspace *workspace; /* lent for one step */
    bool may_be_long;   /* this step has a thread, or is brief: it may read over VC_QUICK_ARCS */
    uint64_t spent;     /* the arcs that the job has read */
    uint64_t limit;     /* what `spent` may reach before the work in hand is over its budget */
    uint64_t next_look; /* what it may reach before the limits and the clock are checked again */

    const vc_overlay *overlay; /* never NULL */
    const vc_view *view;       /* likewise */
    bool live;                 /* there are changes or a view, so records alone prove nothing */
    uint32_t ends[2];          /* of the pair at hand */
    struct {
        uint64_t tried, decided, skipped;
    } routes; /* against its view */

    vc_nodes paths;
    vc_buffer path_types;
    VC_ARRAY(vc_span) spans;

    vc_cache cache;
    size_t most_cached; /* bytes: past these, the kind must shed load */
    vc_buffer *requests;
    uint32_t request_count; /* kept here, as a job may be freed after its index */
    bool awaiting;

    /* The requests of one round carry either a fan's source or the boundaries of its bridges. */
    vc_record fan_source;
    uint64_t source_round; /* the last that is to carry the source */
    size_t next, window;   /* the first pending pair, and how many pairs an attempt takes on */
    size_t cleared_for;    /* what `next` was when the cache last overflowed */

    /* A brief job keeps what it fetched for each pair that it leaves open, for vc_job_take_over. */
    vc_buffer kept;
    vc_span *kept_spans; /* by pair, or NULL */
    vc_answer inherited; /* the bounds and rounds that the one pair had when it was taken over */
};

/* One pair being answered. */
typedef struct {
    vc_end ends[2];
    vc_meeting meeting; /* of the anchors; once they have met, its bounds are those of the ends */
    size_t path_start;  /* where its path begins in the job's `paths` */
    bool has_middle;    /* a search has written the part that lies between the two vicinities */
    uint64_t searched;  /* the arcs that its searches have read, which share one budget */
} vc_pair;

/* Where a pair's search starts, and what it keeps clear of. */
typedef enum {
    VC_RESUMED,     /* from the two vicinities, in the indexed graph, and past no hub */
    VC_AROUND_HUBS, /* from the two ends, within the view, and past no hub */
    VC_AFRESH       /* from the two ends, within the view */
} vc_search_kind;

/* Seconds, on the clock of a job's deadline. */
double vc_now(void);
/* VC_CANCELLED or VC_DEADLINE, if the job must stop. */
vc_status vc_job_interrupted(vc_job *job);
/* The slow part of vc_afford. */
vc_status vc_job_look(vc_job *job, uint64_t arcs);

/* Before a search reads arcs: VC_HEAVY with no workspace, and VC_SPENT if a brief job may not. */
vc_status vc_begin_search(vc_job *job);

/* ---- The meter. The cursor charges every arc that it reads. ---- */

enum {
    VC_QUICK_ARCS = VC_SIZE(1 << 13, 12)
}; /* what a job may read on an event loop, unless it is brief */

/* The work that follows may read this many arcs. */
VC_INLINE void vc_set_budget(vc_job *job, uint64_t arcs) {
    job->limit = vc_add(job->spent, arcs);
    job->next_look = VC_MIN(job->next_look, job->limit);
}

/* Lets the work that follows read any number, and returns what was left of the budget. */
VC_INLINE uint64_t vc_lift_budget(vc_job *job) {
    const uint64_t left = job->limit - VC_MIN(job->spent, job->limit);
    job->limit = VC_UNREACHED;
    return left;
}

/* Sets the budget of a pair's work outside its search, such as tracing its path. That is the
 * query's, but never so low that it stops a pair whose nodes have short lists. */
void vc_budget_pair(vc_job *job);

/* Whether the job may read so many more arcs in this step. If not, it returns VC_SPENT, VC_HEAVY,
 * or as vc_job_interrupted. It charges nothing. */
VC_INLINE vc_status vc_afford(vc_job *job, uint64_t arcs) {
    return job->spent + arcs <= job->next_look ? VC_OK : vc_job_look(job, arcs);
}

/* Charges for arcs. It never returns VC_HEAVY, so work that was afforded is not cut in two. */
VC_INLINE vc_status vc_spend(vc_job *job, uint64_t arcs) {
    job->spent += arcs;
    return vc_afford(job, 0);
}

/* Takes back the charges for work that will be done again, leaving `spent`. */
VC_INLINE void vc_refund(vc_job *job, uint64_t spent) {
    job->spent = spent;
    job->next_look = 0;
}

/* Joins two outcomes: a failure outranks a fetch, and a fetch outranks success. */
VC_INLINE vc_status vc_both(vc_status a, vc_status b) {
    return a == VC_OK || (a == VC_FETCH && b != VC_OK) ? b : a;
}

#endif

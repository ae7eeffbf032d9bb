/* The nearest members of a large set: Dijkstra's search from the source, until it has found enough
 * and no other can tie with the last. As in weighted.c, one round fetches a band of distances. */
#include "social/nearest.h"

#include "query/degree.h"
#include "query/job.h"
#include "query/view.h"
#include "query/workspace.h"

enum { LEAST_BAND = 256 };

typedef struct {
    uint64_t wanted;
    VC_ARRAY(uint64_t) distances;
} nearest;

/* A member that is too busy ends a path, and no path goes on from it. */
static vc_status scan(vc_job *job, vc_frontier *frontier, vc_label from) {
    const vc_view *view = job->query.view;
    bool busy = false;
    if (view->degrees && from.node != job->ends[0]) VC_TRY(vc_is_busy(job, from.node, &busy));
    if (busy) return VC_OK;
    vc_arcs arcs;
    VC_TRY(vc_read_arcs(job, VC_OUT, from.node, &arcs));
    VC_TRY(vc_spend(job, arcs.count));
    for (uint64_t i = 0; i < arcs.count; i++) {
        const uint32_t head = arcs.head[i];
        const uint64_t distance = vc_add(from.distance, arcs.weight ? arcs.weight[i] : 1);
        if (head >= vc_node_count(job->index)) return VC_MALFORMED;
        if (distance <= job->query.max_distance && vc_improves(frontier, head, distance) &&
            !vc_is_avoided(job, head))
            VC_TRY(vc_frontier_set(frontier, (vc_label){distance, head, VC_NONE, false}));
    }
    return VC_OK;
}

static vc_status search(vc_job *job, nearest *own) {
    vc_frontier *frontier = job->workspace->frontier;
    const bool ties_spread = job->index->shape.zero_weights;
    job->paths.size = own->distances.size = job->spent = job->next_look = 0;
    if (vc_is_avoided(job, job->ends[0])) return VC_OK;
    VC_TRY(vc_frontier_reset(frontier, vc_node_count(job->index)));
    VC_TRY(vc_frontier_set(frontier, (vc_label){0, job->ends[0], VC_NONE, false}));
    uint64_t farthest = VC_UNREACHED - 1;
    size_t missing = 0;
    for (size_t scanned = 0;
         vc_frontier_top(frontier) <= farthest && missing < LEAST_BAND + 4 * scanned;) {
        const vc_label from = frontier->labels.at[vc_frontier_pop(frontier)];
        if (vc_set_has(job->query.view->members, from.node)) {
            VC_PUSH(job->paths, from.node);
            VC_PUSH(own->distances, from.distance);
            if (own->distances.size == own->wanted) farthest = from.distance;
        }
        if (from.distance == farthest && !ties_spread) continue;
        const vc_status status = scan(job, frontier, from);
        if (status != VC_FETCH) VC_TRY(status);
        missing += status == VC_FETCH;
        scanned += !missing;
    }
    return missing ? VC_FETCH : VC_OK;
}

static vc_status attempt(vc_job *job) {
    nearest *own = job->own;
    vc_answer *answer = job->results.answers;
    if (job->ends[0] == VC_NONE) answer->status = VC_UNKNOWN;
    if (answer->status != VC_PENDING) return VC_OK;
    const vc_status status = search(job, own);
    if (status != VC_SPENT) VC_TRY(status);
    answer->status = status == VC_SPENT ? VC_BUDGET_SPENT : VC_FOUND;
    job->results.numbers = own->distances.at;
    job->results.number_count = own->distances.size;
    return VC_OK;
}

static void shed_load(vc_job *job) {
    job->results.answers->status = VC_BUDGET_SPENT;
}

static void release(void *own) {
    free(((nearest *)own)->distances.at);
    free(own);
}

vc_job *vc_nearest_new(const vc_index *index, const vc_query *query,
                       const vc_social_query *question) {
    static const vc_job_kind kind = {attempt, NULL, shed_load, release};
    nearest *own = calloc(1, sizeof *own);
    if (!own) return NULL;
    own->wanted = question->limit;
    return vc_job_start(index, query, &kind, own);
}

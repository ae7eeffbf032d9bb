/* The nearest members of a large set: a search from the source, until it has found enough and no
 * other can tie with the last. */
#include "social/nearest.h"

#include "query/job.h"
#include "query/levels.h"
#include "query/search.h"
#include "query/view.h"
#include "social/ranking.h"

enum { LEAST_BAND = 256, SEEN = 1 << VC_OUT };

typedef struct {
    uint64_t wanted;
    VC_ARRAY(uint64_t) distances;
} nearest;

/* Notes a node that the search has reached. A member that is too busy ends a path, and no path goes
 * on from it. */
VC_INLINE vc_status reach(vc_job *job, uint32_t node, uint64_t distance, bool *goes_on) {
    const vc_view *view = job->query.view;
    nearest *own = job->own;
    *goes_on = !vc_set_has(view->hidden, node);
    if (*goes_on && vc_set_has(view->members, node)) {
        VC_PUSH(job->paths, node);
        VC_PUSH(own->distances, distance);
    }
    if (!*goes_on || !view->degrees || node == job->ends[0]) return VC_OK;
    bool busy = true;
    const vc_status status = vc_is_busy(job, node, &busy);
    *goes_on = !busy;
    return status;
}

/* ---- Without weights: a level at a time, which is a round for a router. ---- */

static vc_status expand(vc_job *job, size_t start, size_t end) {
    vc_workspace *w = job->workspace;
    vc_loading loaded = {start, start};
    vc_status outcome = VC_OK;
    for (size_t i = start; i < end; i++) {
        vc_load_ahead(job, VC_OUT, i, end, &loaded);
        if (w->queue->at[i].parent == VC_NONE) continue;
        vc_arcs arcs = {0};
        const vc_status status = vc_read_unsifted(job, VC_OUT, w->queue->at[i].node, &arcs);
        if (status != VC_OK && (outcome = status) != VC_FETCH) return status;
        if (status == VC_FETCH && job->cache.wants.size >= VC_MOST_WANTS) break;
        if (status == VC_FETCH) continue;
        VC_TRY(vc_spend(job, arcs.count));
        VC_TRY(VC_RESERVE(*w->queue, arcs.count));
        uint8_t *marks = w->marks;
        const uint32_t nodes = vc_node_count(job->index);
        vc_visit *tail = w->queue->at + w->queue->size;
        uint64_t arc = 0;
        for (; arc < arcs.count && arcs.head[arc] < nodes; arc++) {
            const bool fresh = !(marks[arcs.head[arc]] & (SEEN | VC_MARK_AVOIDED));
            marks[arcs.head[arc]] |= fresh;
            *tail = (vc_visit){arcs.head[arc], 0};
            tail += fresh;
        }
        w->queue->size = (size_t)(tail - w->queue->at);
        if (arc < arcs.count) return VC_MALFORMED;
    }
    return outcome;
}

/* A node from which no path goes on has the `parent` VC_NONE. */
static vc_status go_by_levels(vc_job *job, const nearest *own) {
    vc_workspace *w = job->workspace;
    VC_PUSH(*w->queue, (vc_visit){job->ends[0], 0});
    w->marks[job->ends[0]] |= SEEN;
    for (size_t start = 0, end, hops = 0; start < (end = w->queue->size); start = end, hops++) {
        vc_status outcome = VC_OK;
        for (size_t i = start; i < end; i++) {
            bool goes_on;
            outcome = vc_both(outcome, reach(job, w->queue->at[i].node, hops, &goes_on));
            if (!goes_on) w->queue->at[i].parent = VC_NONE;
        }
        VC_TRY(outcome);
        if (own->distances.size >= own->wanted || hops == job->query.max_distance) break;
        VC_TRY(expand(job, start, end));
    }
    return VC_OK;
}

static vc_status search_by_levels(vc_job *job, const nearest *own) {
    vc_workspace *w = job->workspace;
    vc_toggle_avoided(job);
    const vc_status status = go_by_levels(job, own);
    vc_toggle_avoided(job);
    while (w->queue->size) w->marks[w->queue->at[--w->queue->size].node] &= (uint8_t)~SEEN;
    return status;
}

/* ---- With weights: Dijkstra's search. As in weighted.c, a round fetches a band of distances. ----
 */

static vc_status scan(vc_job *job, vc_frontier *frontier, vc_label from) {
    vc_arcs arcs;
    VC_TRY(vc_read_arcs(job, VC_OUT, from.node, &arcs));
    VC_TRY(vc_spend(job, arcs.count));
    for (uint64_t i = 0; i < arcs.count; i++) {
        const uint32_t head = arcs.head[i];
        const uint64_t distance = vc_add(from.distance, arcs.weight[i]);
        if (head >= vc_node_count(job->index)) return VC_MALFORMED;
        if (distance <= job->query.max_distance && vc_improves(frontier, head, distance) &&
            !vc_is_avoided(job, head))
            VC_TRY(vc_frontier_set(frontier, (vc_label){distance, head, VC_NONE, false}));
    }
    return VC_OK;
}

static vc_status search_by_weights(vc_job *job, const nearest *own) {
    vc_frontier *frontier = job->workspace->frontier;
    const bool ties_spread = job->index->shape.zero_weights;
    VC_TRY(vc_frontier_reset(frontier, vc_node_count(job->index)));
    VC_TRY(vc_frontier_set(frontier, (vc_label){0, job->ends[0], VC_NONE, false}));
    uint64_t farthest = VC_UNREACHED - 1;
    size_t missing = 0;
    for (size_t scanned = 0;
         vc_frontier_top(frontier) <= farthest && missing < LEAST_BAND + 4 * scanned;) {
        const vc_label from = frontier->labels.at[vc_frontier_pop(frontier)];
        bool goes_on;
        vc_status status = reach(job, from.node, from.distance, &goes_on);
        if (own->distances.size >= own->wanted) farthest = from.distance;
        if (status == VC_OK && goes_on && (from.distance < farthest || ties_spread))
            status = scan(job, frontier, from);
        if (status != VC_FETCH) VC_TRY(status);
        missing += status == VC_FETCH;
        scanned += !missing;
    }
    return missing ? VC_FETCH : VC_OK;
}

/* ---- Either ---- */

static vc_status search(vc_job *job, nearest *own) {
    job->paths.size = own->distances.size = job->spent = job->next_look = 0;
    if (vc_is_avoided(job, job->ends[0])) return VC_OK;
    return job->index->shape.weighted ? search_by_weights(job, own) : search_by_levels(job, own);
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

/* ---- Choosing among those found ---- */

static int by_distance(const void *a, const void *b) {
    const uint64_t x = ((const vc_label *)a)->distance;
    const uint64_t y = ((const vc_label *)b)->distance;
    return (x > y) - (x < y);
}

vc_status vc_nearest_first(const vc_ids *ids, uint32_t *nodes, const uint64_t *distances,
                           size_t count, size_t k) {
    vc_label *sorted = malloc((count + 1) * sizeof *sorted);
    if (!sorted) return VC_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        sorted[i] = (vc_label){.distance = distances[i], .node = nodes[i]};
    qsort(sorted, count, sizeof *sorted, by_distance);
    vc_status status = VC_OK;
    for (size_t start = 0, end = 0; status == VC_OK && start < VC_MIN(k, count); start = end) {
        for (; end < count && sorted[end].distance == sorted[start].distance; end++)
            nodes[end] = sorted[end].node;
        vc_ranking tied = {.limit = k - start};
        status = vc_ranking_offer(&tied, ids, nodes + start, end - start, 0);
        if (status == VC_OK) status = vc_ranking_sort(&tied, ids);
        for (size_t i = 0; i < tied.entries.size; i++) nodes[start + i] = tied.entries.at[i].node;
        free(tied.entries.at);
    }
    free(sorted);
    return status;
}

/* Counting and listing every shortest path of a pair.
 *
 * Give each labelled node a mark: its distance from the source, as either side knows it. An arc is
 * tight when it spans exactly the marks of its ends. Any path of tight arcs from source to target
 * is a shortest one, and the search scanned an end of each arc of each shortest path. Dropping the
 * tight arcs that lead nowhere leaves a graph whose only possible cycles weigh zero. */
#include "query/routes.h"

#include "query/read.h"
#include "query/workspace.h"

enum { MOST_LIMBS = 64 };

/* A vertex is the number of a node's label on the source's side or, after those, the target's. */
typedef struct {
    uint32_t end[2], node; /* the node is that of end[1], */
    uint64_t position;     /* and so is this */
} tight_arc;

typedef struct {
    vc_job *job;
    const vc_frontier *frontier;
    uint64_t distance;
    uint32_t vertices, source, target;
    VC_ARRAY(tight_arc) arcs;
    vc_nodes first, link, order; /* scratch, by vertex, by arc and as a stack */
    VC_ARRAY(uint64_t) counts;
} routes;

static uint32_t vertex_of(const routes *r, uint32_t node) {
    uint32_t near = r->frontier[0].number[node], far = r->frontier[1].number[node];
    return near ? near - 1 : (uint32_t)r->frontier[0].labels.size + far - 1;
}

static uint64_t mark_of(const routes *r, uint32_t node) {
    const vc_label *near = vc_label_of(&r->frontier[0], node);
    const vc_label *far = vc_label_of(&r->frontier[1], node);
    if (near && near->scanned) return near->distance;
    if (!far || far->distance > r->distance) return VC_UNREACHED;
    uint64_t mark = r->distance - far->distance;
    return far->scanned || (near && near->distance == mark) ? mark : VC_UNREACHED;
}

static vc_status gather(routes *r, int side, uint32_t node) {
    vc_arcs arcs;
    VC_TRY(vc_read_arcs(r->job, side, node, &arcs));
    for (uint64_t i = 0; i < arcs.count; i++) {
        uint32_t from = side ? arcs.head[i] : node, to = side ? node : arcs.head[i];
        if (arcs.head[i] >= vc_node_count(r->job->index)) return VC_MALFORMED;
        const vc_label *near = vc_label_of(&r->frontier[0], from);
        if (side && near && near->scanned) continue; /* the source's side has given it */
        uint64_t mark = vc_add(mark_of(r, from), arcs.weight ? arcs.weight[i] : 1);
        if (mark > r->distance || mark != mark_of(r, to)) continue;
        VC_PUSH(r->arcs, (tight_arc){{vertex_of(r, from), vertex_of(r, to)}, to, 0});
    }
    return VC_OK;
}

static vc_status fill(vc_nodes *array, size_t size, int byte) {
    array->size = 0;
    VC_TRY(VC_RESERVE(*array, size + 1));
    memset(array->at, byte, (size + 1) * sizeof *array->at);
    return VC_OK;
}

/* Keeps the arcs that can be reached from `start`, entering each by its end number `entry`. */
static vc_status keep_reachable(routes *r, uint32_t start, int entry) {
    const uint32_t reached = VC_NONE - 1;
    VC_TRY(fill(&r->first, r->vertices, 0xFF));
    VC_TRY(fill(&r->link, r->arcs.size, 0xFF));
    for (uint32_t i = 0; i < r->arcs.size; i++) {
        r->link.at[i] = r->first.at[r->arcs.at[i].end[entry]];
        r->first.at[r->arcs.at[i].end[entry]] = i;
    }
    VC_PUSH(r->order, start);
    while (r->order.size) {
        uint32_t vertex = r->order.at[--r->order.size];
        for (uint32_t i = r->first.at[vertex]; i < reached; i = r->link.at[i])
            VC_PUSH(r->order, r->arcs.at[i].end[!entry]);
        r->first.at[vertex] = reached;
    }
    size_t kept = 0;
    for (size_t i = 0; i < r->arcs.size; i++)
        if (r->first.at[r->arcs.at[i].end[entry]] == reached) r->arcs.at[kept++] = r->arcs.at[i];
    r->arcs.size = kept;
    return VC_OK;
}

static int by_tail_then_id(const void *left, const void *right) {
    const tight_arc *a = left, *b = right;
    if (a->end[0] != b->end[0]) return a->end[0] < b->end[0] ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* Renumbers the vertices that remain from 0, and groups the arcs by tail, in order of ids. */
static vc_status compact(routes *r) {
    VC_TRY(fill(&r->link, r->vertices, 0));
    uint32_t *number = r->link.at, count = 0;
    number[r->source] = ++count;
    for (size_t i = 0; i < r->arcs.size; i++) {
        tight_arc *arc = &r->arcs.at[i];
        arc->position = vc_id_order(&r->job->index->ids, arc->node);
        for (int end = 0; end < 2; end++) {
            if (!number[arc->end[end]]) number[arc->end[end]] = ++count;
            arc->end[end] = number[arc->end[end]] - 1;
        }
    }
    if (!number[r->target]) return VC_MALFORMED;
    r->source = 0, r->target = number[r->target] - 1, r->vertices = count;
    qsort(r->arcs.at, r->arcs.size, sizeof *r->arcs.at, by_tail_then_id);
    VC_TRY(fill(&r->first, count, 0));
    for (size_t i = 0; i < r->arcs.size; i++) r->first.at[r->arcs.at[i].end[0] + 1]++;
    for (uint32_t v = 0; v < count; v++) r->first.at[v + 1] += r->first.at[v];
    return VC_OK;
}

static vc_status sort_topologically(routes *r) {
    VC_TRY(fill(&r->link, r->vertices, 0));
    uint32_t *waiting = r->link.at;
    for (size_t i = 0; i < r->arcs.size; i++) waiting[r->arcs.at[i].end[1]]++;
    if (!waiting[r->source]) VC_PUSH(r->order, r->source);
    for (size_t done = 0; done < r->order.size; done++) {
        uint32_t vertex = r->order.at[done];
        for (uint32_t i = r->first.at[vertex]; i < r->first.at[vertex + 1]; i++)
            if (!--waiting[r->arcs.at[i].end[1]]) VC_PUSH(r->order, r->arcs.at[i].end[1]);
    }
    return r->order.size == r->vertices ? VC_OK : VC_ZERO_CYCLE;
}

static vc_status count_in(routes *r, size_t limbs) {
    VC_TRY(vc_job_interrupted(r->job));
    VC_TRY(VC_RESERVE(r->counts, r->vertices * limbs));
    memset(r->counts.at, 0, r->vertices * limbs * sizeof *r->counts.at);
    r->counts.at[r->source * limbs] = 1;
    for (size_t done = 0; done < r->order.size; done++) {
        uint32_t vertex = r->order.at[done];
        for (uint32_t i = r->first.at[vertex]; i < r->first.at[vertex + 1]; i++) {
            uint64_t *sum = &r->counts.at[r->arcs.at[i].end[1] * limbs], carry = 0;
            for (size_t limb = 0; limb < limbs; limb++) {
                carry = __builtin_add_overflow(sum[limb], carry, &sum[limb]);
                carry += __builtin_add_overflow(sum[limb], r->counts.at[vertex * limbs + limb],
                                                &sum[limb]);
            }
            if (carry) return VC_OVERFLOW;
        }
    }
    vc_results *results = &r->job->results;
    if (!(results->route_count = malloc(limbs * sizeof(uint64_t)))) return VC_NO_MEMORY;
    memcpy(results->route_count, &r->counts.at[r->target * limbs], limbs * sizeof(uint64_t));
    results->route_limbs = limbs;
    return VC_OK;
}

/* Depth first, with the arcs taken so far as the stack. Every branch reaches the target. */
static vc_status list(routes *r, uint32_t source_node) {
    vc_job *job = r->job;
    vc_nodes *taken = &r->order;
    taken->size = 0;
    for (uint32_t next = r->first.at[r->source]; job->spans.size < job->query.route_limit;) {
        for (;; next = r->first.at[r->arcs.at[next].end[1]]) {
            VC_PUSH(*taken, next);
            if (r->arcs.at[next].end[1] == r->target) break;
        }
        VC_TRY(vc_spend(job, taken->size));
        VC_PUSH(job->spans, (vc_span){job->paths.size, taken->size + 1});
        VC_PUSH(job->paths, source_node);
        for (size_t i = 0; i < taken->size; i++) VC_PUSH(job->paths, r->arcs.at[taken->at[i]].node);
        do {
            if (!taken->size) return VC_OK;
            next = taken->at[--taken->size] + 1;
        } while (next == r->first.at[r->arcs.at[next - 1].end[0] + 1]);
    }
    return VC_OK;
}

static vc_status collect(routes *r, uint32_t source_node) {
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < r->frontier[side].labels.size; i++) {
            const vc_label *label = &r->frontier[side].labels.at[i];
            if (i % 4096 == 0) VC_TRY(vc_job_interrupted(r->job));
            if (label->scanned) VC_TRY(gather(r, side, label->node));
        }
    if (r->arcs.size >= VC_NONE - 1) return VC_NO_MEMORY;
    VC_TRY(keep_reachable(r, r->source, 0));
    VC_TRY(keep_reachable(r, r->target, 1));
    VC_TRY(compact(r));
    VC_TRY(sort_topologically(r));
    vc_status status = VC_OVERFLOW;
    for (size_t limbs = 1; status == VC_OVERFLOW && limbs <= MOST_LIMBS; limbs *= 2)
        status = count_in(r, limbs);
    return status == VC_OK ? list(r, source_node) : status;
}

vc_status vc_collect_routes(vc_job *job, const vc_meeting *meeting) {
    const vc_frontier *frontier = job->workspace->frontier;
    routes r = {.job = job, .frontier = frontier, .distance = meeting->upper};
    r.vertices = (uint32_t)(frontier[0].labels.size + frontier[1].labels.size);
    r.source = vertex_of(&r, meeting->end[0].node);
    r.target = vertex_of(&r, meeting->end[1].node);
    vc_status status = collect(&r, meeting->end[0].node);
    free(r.arcs.at), free(r.first.at), free(r.link.at), free(r.order.at), free(r.counts.at);
    return status;
}

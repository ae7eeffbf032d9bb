/* Counting and listing every loopless shortest path of a pair.
 *
 * Give each labelled node a mark: its distance from the source, as either side knows it. An arc is
 * tight when it spans exactly the marks of its ends. Any path of tight arcs from source to target
 * is a shortest one, and the search scanned an end of each arc of each shortest path. Dropping the
 * tight arcs that lead nowhere leaves the graph of routes, whose only possible cycles weigh zero.
 */
#include "query/routes.h"

#include "query/count.h"
#include "query/view.h"
#include "query/workspace.h"

/* A vertex is the number of a node's label on the source's side or, after those, the target's. */
typedef struct {
    uint32_t end[2];
    uint32_t node;  /* of end[1] */
    uint64_t order; /* of that node's id */
    const vc_new_id *new_id;
} tight_arc;

typedef struct {
    vc_job *job;
    const vc_frontier *frontier;
    uint64_t distance;
    uint32_t vertices, source, target;
    VC_ARRAY(tight_arc) arcs;
    vc_nodes marked, by_vertex, by_arc, stack; /* scratch */
    VC_ARRAY(uint64_t) first;
} routes;

static uint32_t vertex_of(const routes *r, uint32_t node) {
    uint32_t near = r->frontier[0].number[node];
    uint32_t far = r->frontier[1].number[node];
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

/* Lists the nodes that have a mark, each once, unless that is done. */
static vc_status list_marked(routes *r) {
    if (r->marked.size) return VC_OK;
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < r->frontier[side].labels.size; i++) {
            const uint32_t node = r->frontier[side].labels.at[i].node;
            if (!(side && r->frontier[0].number[node]) && mark_of(r, node) != VC_UNREACHED)
                VC_PUSH(r->marked, node);
        }
    return VC_OK;
}

static vc_status keep_if_tight(routes *r, int side, uint32_t node, uint32_t head, uint64_t weight) {
    const uint32_t from = side ? head : node;
    const uint32_t to = side ? node : head;
    const vc_label *near = vc_label_of(&r->frontier[0], from);
    if (side && near && near->scanned) return VC_OK; /* the source's side has given it */
    const uint64_t mark = vc_add(mark_of(r, from), weight);
    if (mark > r->distance || mark != mark_of(r, to)) return VC_OK;
    bool has;
    VC_TRY(vc_has_node(r->job, head, &has));
    const tight_arc arc = {{vertex_of(r, from), vertex_of(r, to)}, to, 0};
    if (has && arc.end[0] != r->target && arc.end[1] != r->source) VC_PUSH(r->arcs, arc);
    return VC_OK;
}

static vc_status gather(routes *r, int side, uint32_t node) {
    bool has;
    VC_TRY(vc_has_node(r->job, node, &has));
    if (!has) return VC_OK;
    vc_cursor c;
    VC_TRY(vc_open_arcs(&c, r->job, VC_VIEW, side, node));
    if (vc_seeking_pays(&c, r->vertices)) {
        VC_TRY(list_marked(r));
        vc_seek_among(&c, r->marked.at, r->marked.size, sizeof *r->marked.at);
    } else {
        vc_afford_arcs(&c);
    }
    vc_status outcome = VC_OK;
    while (outcome <= VC_FETCH && vc_next_run(&c))
        for (uint64_t i = 0; i < c.run.count; i++)
            outcome = vc_both(outcome,
                              keep_if_tight(r, side, node, c.run.head[i], vc_weight_at(&c.run, i)));
    return vc_both(outcome, c.status);
}

static vc_status fill(vc_nodes *array, size_t size, uint32_t value) {
    array->size = 0;
    VC_TRY(VC_RESERVE(*array, size));
    while (array->size < size) array->at[array->size++] = value;
    return VC_OK;
}

/* Keeps the arcs that can be reached from `start`, entering each by its end number `entry`. */
static vc_status keep_reachable(routes *r, uint32_t start, int entry) {
    const uint32_t reached = VC_NONE - 1;
    VC_TRY(fill(&r->by_vertex, r->vertices, VC_NONE));
    VC_TRY(fill(&r->by_arc, r->arcs.size, VC_NONE));
    uint32_t *first = r->by_vertex.at;
    uint32_t *next = r->by_arc.at;
    for (uint32_t i = 0; i < r->arcs.size; i++) {
        next[i] = first[r->arcs.at[i].end[entry]];
        first[r->arcs.at[i].end[entry]] = i;
    }
    VC_PUSH(r->stack, start);
    while (r->stack.size) {
        uint32_t vertex = r->stack.at[--r->stack.size];
        for (uint32_t i = first[vertex]; i < reached; i = next[i])
            VC_PUSH(r->stack, r->arcs.at[i].end[!entry]);
        first[vertex] = reached;
    }
    size_t kept = 0;
    for (size_t i = 0; i < r->arcs.size; i++)
        if (first[r->arcs.at[i].end[entry]] == reached) r->arcs.at[kept++] = r->arcs.at[i];
    r->arcs.size = kept;
    return VC_OK;
}

/* Numbers the vertices that remain anew, from the source on. */
static vc_status renumber(routes *r) {
    VC_TRY(fill(&r->by_vertex, r->vertices, VC_NONE));
    uint32_t *number = r->by_vertex.at;
    uint32_t count = VC_ROUTE_SOURCE;
    number[r->source] = count++;
    for (tight_arc *arc = r->arcs.at; arc != r->arcs.at + r->arcs.size; arc++)
        for (int end = 0; end < 2; end++) {
            if (number[arc->end[end]] == VC_NONE) number[arc->end[end]] = count++;
            arc->end[end] = number[arc->end[end]];
        }
    r->target = number[r->target];
    r->vertices = count;
    return r->target == VC_NONE ? VC_MALFORMED : VC_OK;
}

static int by_tail_then_id(const void *left, const void *right) {
    const tight_arc *a = left;
    const tight_arc *b = right;
    if (a->end[0] != b->end[0]) return a->end[0] < b->end[0] ? -1 : 1;
    if (a->order == b->order && a->new_id && b->new_id)
        return vc_new_id_compare(a->new_id, b->new_id);
    return (a->order > b->order) - (a->order < b->order);
}

/* Groups the arcs by tail, in order of ids. */
static vc_status make_graph(routes *r, uint32_t source_node, vc_route_graph *graph) {
    for (size_t i = 0; i < r->arcs.size; i++) {
        r->arcs.at[i].order = vc_id_order(&r->job->index->ids, r->arcs.at[i].node);
        r->arcs.at[i].new_id = vc_new_id_of(&r->job->index->ids, r->arcs.at[i].node);
    }
    qsort(r->arcs.at, r->arcs.size, sizeof *r->arcs.at, by_tail_then_id);
    uint32_t *node = r->by_vertex.at;
    uint32_t *head = r->by_arc.at;
    node[VC_ROUTE_SOURCE] = source_node;
    for (size_t i = 0; i < r->arcs.size; i++) {
        while (r->first.size <= r->arcs.at[i].end[0]) VC_PUSH(r->first, i);
        head[i] = r->arcs.at[i].end[1];
        node[head[i]] = r->arcs.at[i].node;
    }
    while (r->first.size <= r->vertices) VC_PUSH(r->first, r->arcs.size);
    *graph =
        (vc_route_graph){r->vertices, r->target, {r->first.at, head, NULL, r->arcs.size}, node};
    return VC_OK;
}

static vc_status find_graph(routes *r, uint32_t source_node, vc_route_graph *graph) {
    /* The search has paid for these arcs, so reading them again is charged only to the clock. */
    const uint64_t left = vc_lift_budget(r->job);
    vc_status outcome = VC_OK;
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < r->frontier[side].labels.size && outcome <= VC_FETCH; i++) {
            const vc_label *label = &r->frontier[side].labels.at[i];
            if (label->scanned) outcome = vc_both(outcome, gather(r, side, label->node));
        }
    VC_TRY(outcome);
    vc_set_budget(r->job, left);
    if (r->arcs.size >= VC_NONE - 1) return VC_NO_MEMORY;
    if (!r->arcs.size) return VC_MALFORMED;
    VC_TRY(keep_reachable(r, r->source, 0));
    VC_TRY(keep_reachable(r, r->target, 1));
    VC_TRY(renumber(r));
    return make_graph(r, source_node, graph);
}

static vc_status write_route(const vc_walk *walk) {
    vc_job *job = walk->job;
    VC_TRY(vc_spend(job, walk->steps.size - 1));
    VC_PUSH(job->spans, (vc_span){job->paths.size, walk->steps.size});
    for (size_t i = 0; i < walk->steps.size; i++)
        VC_PUSH(job->paths, walk->graph->node[walk->steps.at[i].vertex]);
    return VC_OK;
}

/* It counts only as far as one past the limit, which is cheap where the whole count is not. */
static vc_status list(vc_walk *walk) {
    vc_job *job = walk->job;
    uint64_t count = 0;
    VC_TRY(vc_walk_enter(walk, VC_ROUTE_SOURCE));
    while (walk->steps.size && count <= job->query.route_limit) {
        uint32_t next = vc_walk_next(walk);
        if (next == VC_NONE) {
            vc_walk_leave(walk);
            continue;
        }
        bool open;
        VC_TRY(vc_walk_look(walk, next, false, &open));
        if (open) VC_TRY(vc_walk_enter(walk, next));
        if (next == walk->graph->target && count++ < job->query.route_limit)
            VC_TRY(write_route(walk));
    }
    job->results.route_count = malloc(sizeof count);
    if (!job->results.route_count) return VC_NO_MEMORY;
    *job->results.route_count = count;
    job->results.route_limbs = 1;
    return VC_OK;
}

vc_status vc_collect_routes(vc_job *job, const vc_meeting *meeting) {
    const vc_frontier *frontier = job->workspace->frontier;
    routes r = {.job = job, .frontier = frontier, .distance = meeting->upper};
    r.vertices = (uint32_t)(frontier[0].labels.size + frontier[1].labels.size);
    r.source = vertex_of(&r, meeting->end[0].node);
    r.target = vertex_of(&r, meeting->end[1].node);
    vc_route_graph graph;
    vc_walk walk = {0};
    vc_status status = find_graph(&r, meeting->end[0].node, &graph);
    if (status == VC_OK) status = vc_walk_start(&walk, job, &graph);
    if (status == VC_OK) status = job->query.route_limit ? list(&walk) : vc_count_routes(&walk);
    vc_walk_free(&walk);
    free(r.arcs.at);
    free(r.marked.at);
    free(r.by_vertex.at);
    free(r.by_arc.at);
    free(r.stack.at);
    free(r.first.at);
    return status;
}

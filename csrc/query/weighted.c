/* Dijkstra's search: from both ends of a pair, or from one. An arc without a weight counts 1.
 *
 * Every path that has not been seen is at least as long as the two least unscanned labels
 * together. So a node gets no label if any path through it would be longer than the best so far.
 * The side with the smaller heap goes next, and a long list counts as many ordinary nodes. A node
 * is tested against the view only when it is scanned, or would join the sides.
 *
 * A hub with a long list is not scanned if the other end's hub row settles all paths through it.
 *
 * A node whose arcs are remote does not end the attempt: the search passes over it and goes on, so
 * that one round fetches a whole band of distances. */
#include "query/weighted.h"

#include "query/path.h"
#include "query/rows.h"
#include "query/workspace.h"

enum { LEAST_BAND = 256 };

typedef struct {
    vc_job *job;
    vc_meeting *meeting;
    vc_frontier *frontier;
    vc_graph graph;
    uint8_t blocked;
    uint32_t contact;    /* the node on the best path found here */
    bool by_row[2];      /* that path reaches this end along the hub row, and not by its labels */
    uint64_t top[2];     /* each side's least unscanned label */
    uint64_t put_off[2]; /* the length of that label's list, if it is long and has had to wait */
    bool is_band_closed;
    size_t missing; /* reads that wait for a round */
} search;

/* Each round has the search begin again, so it asks for more the more work that repeats: the nodes
 * that it `scanned` before any was missing, and all that it has labelled. */
static bool is_band_full(size_t missing, size_t scanned, size_t labels) {
    return missing >= VC_MAX(LEAST_BAND + 4 * scanned, labels / 8);
}

/* Opens the arcs of a frontier's least label. False if the view lacks the node, or on failure. */
VC_INLINE bool open_top(vc_cursor *c, vc_job *job, vc_graph graph, int direction,
                        const vc_frontier *frontier) {
    const uint32_t node = frontier->labels.at[frontier->heap.at->label].node;
    bool has = true;
    c->status = job->query.view ? vc_has_node(job, node, &has) : VC_OK;
    return has && vc_open_arcs(c, job, graph, direction, node) == VC_OK;
}

/* ---- From one end ---- */

vc_status vc_scan_top(vc_job *job, vc_frontier *frontier, int direction, uint8_t blocked) {
    vc_cursor c;
    const bool is_open = open_top(&c, job, VC_VIEW, direction, frontier);
    const uint64_t from = frontier->labels.at[vc_frontier_pop(frontier)].distance;
    if (is_open) vc_afford_arcs(&c);
    while (is_open && vc_next_run(&c))
        for (uint64_t i = 0; i < c.run.count; i++) {
            const vc_label next = {vc_add(from, vc_weight_at(&c.run, i)), c.run.head[i], VC_NONE};
            if (next.distance <= job->query.max_distance &&
                vc_improves(frontier, next.node, next.distance) &&
                !(job->workspace->marks[next.node] & blocked))
                VC_TRY(vc_frontier_set(frontier, next));
        }
    return c.status;
}

vc_status vc_nearest_by_weights(vc_job *job, vc_members *members) {
    vc_frontier *frontier = job->workspace->frontier;
    VC_TRY(vc_frontier_reset(frontier, vc_node_count(job->index)));
    VC_TRY(vc_frontier_set(frontier, (vc_label){0, job->ends[0], VC_NONE, false}));
    uint64_t farthest = VC_UNREACHED - 1;
    size_t missing = 0, scanned = 0;
    while (vc_frontier_top(frontier) <= farthest &&
           !is_band_full(missing, scanned, frontier->labels.size)) {
        const vc_label top = frontier->labels.at[frontier->heap.at->label];
        VC_TRY(vc_note_reached(job, members, top.node, top.distance));
        if (vc_has_enough(members)) farthest = top.distance;
        if (top.distance == farthest && !job->index->shape.zero_weights) {
            vc_frontier_pop(frontier);
            continue;
        }
        const vc_status status = vc_scan_top(job, frontier, VC_OUT, VC_MARK_AVOIDED);
        if (status != VC_FETCH) VC_TRY(status);
        missing += status == VC_FETCH;
        scanned += !missing;
    }
    return missing ? VC_FETCH : VC_OK;
}

/* ---- From both ends ---- */

/* No arc is lighter. */
VC_INLINE uint64_t least_weight(const search *s) {
    return !s->job->index->shape.zero_weights;
}

VC_INLINE vc_status label(search *s, int side, vc_label next) {
    const uint64_t upper = s->meeting->upper, least = vc_add(next.distance, s->top[!side]);
    if (least > upper || s->job->workspace->marks[next.node] & s->blocked ||
        !vc_improves(&s->frontier[side], next.node, next.distance))
        return VC_OK;
    const vc_label *other = vc_label_of(&s->frontier[!side], next.node);
    if (!other && vc_add(least, s->top[!side] ? least_weight(s) : 0) > upper) return VC_OK;
    bool joins = other && vc_add(next.distance, other->distance) < upper;
    if (joins && vc_tests_nodes(s->job)) {
        const vc_status status = vc_has_node(s->job, next.node, &joins);
        if (status != VC_FETCH) VC_TRY(status);
        s->missing += status == VC_FETCH;
    }
    if (joins) {
        s->meeting->upper = next.distance + other->distance;
        s->contact = next.node;
        s->by_row[0] = s->by_row[1] = false;
    }
    return vc_frontier_set(&s->frontier[side], next);
}

static vc_status seed(search *s, int side, uint64_t step, bool resume) {
    const vc_shape *shape = &s->job->index->shape;
    const vc_record *record = &s->meeting->end[side];
    if (!resume) return label(s, side, (vc_label){0, record->node, VC_NONE, false});
    vc_table table;
    vc_column distances;
    VC_TRY(vc_record_distances(shape, record, &table, &distances));
    for (uint32_t slot = 0, node; slot < table.slots; slot++) {
        if (!vc_low(&table, slot)) continue;
        VC_TRY(vc_node_at(shape, &table, slot, &node));
        uint64_t distance = vc_cell(distances, slot);
        bool scanned = distance < vc_radius(shape, record);
        VC_TRY(label(s, side, (vc_label){vc_add(step, distance), node, VC_NONE, scanned}));
    }
    return VC_OK;
}

static vc_status relax(search *s, int side, uint32_t from, vc_cursor *c) {
    while (vc_next_run(c))
        for (uint64_t i = 0; i < c->run.count; i++) {
            const uint64_t distance = vc_add(s->top[side], vc_weight_at(&c->run, i));
            VC_TRY(label(s, side, (vc_label){distance, c->run.head[i], from, false}));
        }
    return c->status;
}

/* Appends the walk that an end's hub row stands for, from a hub to that end. */
static vc_status walk_from_hub(search *s, int end, uint32_t node, bool *found) {
    const size_t start = s->job->paths.size;
    VC_TRY(vc_descend(s->job, end, s->meeting->end[end].node, vc_hub_number(s->job->index, node),
                      found));
    vc_reverse(&s->job->paths, start);
    return VC_OK;
}

/* The row of the far end bounds every path through a side's least label, if that is a hub. Those
 * are `settled` if none can beat the best so far, or the row's own walk is within the view. */
static vc_status pass_hub(search *s, int side, uint32_t node, bool *settled) {
    vc_job *job = s->job;
    const uint8_t *marks = job->workspace->marks;
    *settled = false;
    if (!(marks[node] & VC_MARK_HUB) || !vc_records_bound(job)) return VC_OK;
    vc_row row;
    VC_TRY(vc_read_row(job, !side, s->meeting->end[!side].node, &row));
    const vc_hub_entry rest = vc_row_entry(&row, vc_hub_number(job->index, node));
    const uint64_t length = vc_add(s->top[side], rest.distance);
    *settled = length >= vc_add(s->meeting->upper, job->query.routes); /* A tie is a route too. */
    if (*settled || rest.doubtful || job->query.routes) return VC_OK;

    const size_t start = job->paths.size;
    *settled = true;
    vc_status status = walk_from_hub(s, !side, node, settled);
    if (side == VC_IN) vc_reverse(&job->paths, start);
    for (size_t i = start; status == VC_OK && i < job->paths.size; i++)
        *settled &= !(marks[job->paths.at[i]] & VC_MARK_AVOIDED);
    if (status == VC_OK && *settled) status = vc_view_has_path(job, start, rest.distance, settled);
    job->paths.size = start;
    if (status != VC_OK || !*settled) return status;
    s->meeting->upper = length;
    s->contact = node;
    s->by_row[side] = false;
    s->by_row[!side] = true;
    return VC_OK;
}

/* Scans a side's least label, unless its list is long and has not yet been put off. */
static vc_status scan(search *s, int side) {
    vc_cursor c;
    bool is_open = open_top(&c, s->job, s->graph, side, &s->frontier[side]);
    if (is_open && vc_is_long(&c)) {
        bool settled;
        c.status = pass_hub(s, side, c.node, &settled);
        is_open = c.status == VC_OK && !settled;
    }
    s->put_off[side] = is_open && vc_is_long(&c) && !s->put_off[side] ? c.length : 0;
    if (s->put_off[side]) return VC_OK;
    const uint32_t from = vc_frontier_pop(&s->frontier[side]);
    if (!is_open) return c.status;

    /* The arcs to the other side's labels may show that no other arc can be of use. */
    const vc_frontier *other = &s->frontier[!side];
    if (vc_seeking_pays(&c, other->labels.size)) {
        vc_seek_among(&c, &other->labels.at->node, other->labels.size, sizeof(vc_label));
        VC_TRY(relax(s, side, from, &c));
        if (vc_add(vc_add(s->top[0], s->top[1]), 2 * least_weight(s)) > s->meeting->upper)
            return VC_OK;
        vc_open_arcs(&c, s->job, s->graph, side, s->frontier[side].labels.at[from].node);
    }
    /* A long list fills its rounds, and the band past it would be a poor guess. */
    s->is_band_closed = vc_afford_arcs(&c) == VC_FETCH;
    return relax(s, side, from, &c);
}

static vc_status write_middle(search *s, vc_pair *pair, bool resume) {
    vc_nodes *paths = &s->job->paths;
    for (int side = 0; side < 2; side++) {
        const vc_frontier *frontier = &s->frontier[side];
        if (s->by_row[side]) VC_TRY(walk_from_hub(s, side, s->contact, &(bool){true}));
        for (uint32_t i = s->by_row[side] ? VC_NONE : frontier->number[s->contact] - 1;
             i != VC_NONE; i = frontier->labels.at[i].parent)
            VC_PUSH(*paths, frontier->labels.at[i].node);
        if (side == VC_OUT) {
            vc_reverse(paths, pair->path_start);
            paths->size--; /* the other side starts with the contact too */
        }
        pair->meeting.level[side] = resume;
    }
    pair->has_middle = true;
    const bool may_loop = (s->by_row[0] || s->by_row[1]) && s->job->index->shape.zero_weights;
    return may_loop ? vc_cut_loops(paths, pair->path_start) : VC_OK;
}

vc_status vc_search_weighted(vc_job *job, vc_pair *pair, vc_search_kind kind) {
    const bool resume = kind == VC_RESUMED;
    vc_meeting *meeting = &pair->meeting;
    vc_frontier *frontier = job->workspace->frontier;
    search s = {job,    meeting, frontier, resume ? VC_INDEXED : VC_VIEW, vc_blocked_marks(kind),
                VC_NONE};
    for (int side = 0; side < 2; side++)
        VC_TRY(vc_frontier_reset(&frontier[side], vc_node_count(job->index)));
    for (int side = 0; side < 2; side++) VC_TRY(seed(&s, side, pair->ends[side].step, resume));

    /* Arcs of weight zero can add routes after the distance is certain. */
    const bool past_ties = job->query.routes && job->index->shape.zero_weights;
    uint64_t *top = s.top;
    uint64_t band = VC_UNREACHED;
    int side = 0;
    for (size_t scanned = 0;
         !is_band_full(s.missing, scanned, frontier[0].labels.size + frontier[1].labels.size);
         scanned += !s.missing) {
        for (int end = 0; end < 2; end++) top[end] = vc_frontier_top(&frontier[end]);
        uint64_t unseen = vc_add(top[0], top[1]);
        if (!s.missing) meeting->lower = VC_MAX(meeting->lower, VC_MIN(unseen, meeting->upper));
        if (s.missing && (top[0] == VC_UNREACHED) != (top[1] == VC_UNREACHED) &&
            meeting->upper == VC_UNREACHED) {
            side = top[0] == VC_UNREACHED; /* that side only looks empty: foresee for the other */
        } else {
            if (unseen >= vc_add(meeting->upper, past_ties) || unseen > job->query.max_distance)
                break;
            if (top[side] != band || s.put_off[side])
                side = frontier[1].heap.size + s.put_off[1] / VC_USUAL_DEGREE <
                       frontier[0].heap.size + s.put_off[0] / VC_USUAL_DEGREE;
        }
        band = top[side];

        vc_status status = scan(&s, side);
        if (status != VC_FETCH) VC_TRY(status);
        s.missing += status == VC_FETCH;
        if (s.is_band_closed) break;
    }
    if (s.missing) return VC_FETCH;
    return job->query.path && s.contact != VC_NONE ? write_middle(&s, pair, resume) : VC_OK;
}

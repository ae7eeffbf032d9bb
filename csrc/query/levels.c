/* Breadth-first search, a level at a time: from both ends of a pair, or from one.
 *
 * While the sides have reached depths a and b without touching, every path that the search could
 * find has more than a + b hops. So the first arc that joins them is on a shortest one.
 *
 * The narrower side grows next. A level may be narrow and yet hold a celebrity, so a long list is
 * at first only sought for the other side's nodes. If none is there, the level is put off for as
 * long as the other side is the cheaper one to grow.
 *
 * A node is tested against the view only when it is scanned, or would join the sides. */
#include "query/levels.h"

#include "query/ends.h"
#include "query/workspace.h"

enum { MARKS_AHEAD = 24, ARCS_AHEAD = 8, SMALL_LEVEL = 2048 };

typedef struct {
    vc_job *job;
    vc_pair *pair; /* NULL in a search from one end */
    vc_graph graph;
    uint8_t blocked;
    bool tests_nodes;
    size_t level_start[2]; /* a side's last level runs from here to the end of its queue */
    uint64_t depth[2];
    uint64_t put_off[2]; /* the arcs of the long lists that a side's last level has not scanned */
    vc_visit contact;    /* a node of the other side, and the place of its parent in this one */
} search;

static size_t width_of(const search *s, int side) {
    return s->job->workspace->queue[side].size - s->level_start[side];
}

/* Queues a table's nodes, unmarked. Empty slots come at random, so nothing branches on them. */
static vc_status decode(const vc_shape *shape, vc_table table, vc_visit *out, size_t *size) {
    const vc_shape known = *shape;
    size_t count = *size;
    bool stray = false;
    for (uint32_t slot = 0; slot < table.slots; slot++) {
        uint32_t node = vc_key_node(&known, vc_key_at(&table, slot));
        bool full = vc_low(&table, slot), real = node < known.nodes;
        out[count] = (vc_visit){node, VC_NONE};
        count += full & real;
        stray |= full > real;
    }
    *size = count;
    return stray ? VC_MALFORMED : VC_OK;
}

/* Marks the last level, and drops its blocked nodes. */
static void mark_level(search *s, int side) {
    vc_workspace *w = s->job->workspace;
    vc_visit *queue = w->queue[side].at;
    uint8_t *marks = w->marks, blocked = s->blocked;
    size_t kept = s->level_start[side], end = w->queue[side].size;
    for (size_t i = kept; i < end; i++) {
        if (i + MARKS_AHEAD < end) __builtin_prefetch(&marks[queue[i + MARKS_AHEAD].node], 1);
        if (marks[queue[i].node] & blocked) continue;
        marks[queue[i].node] |= (uint8_t)(1 << side);
        queue[kept++] = queue[i];
    }
    w->queue[side].size = kept;
}

/* Takes a side's nodes from place `size` on out of its queue. */
static void unqueue(vc_workspace *w, int side, size_t size) {
    const vc_visit *queue = w->queue[side].at;
    uint8_t *marks = w->marks;
    const uint8_t kept = (uint8_t)~(1 << side | VC_MARK_DROPPED);
    for (size_t i = size; i < w->queue[side].size; i++) marks[queue[i].node] &= kept;
    w->queue[side].size = size;
}

static vc_status clean_up(vc_workspace *w, vc_status status) {
    for (int side = 0; side < 2; side++) unqueue(w, side, 0);
    return status;
}

/* Makes a node of the other side the contact, if the view has it. Otherwise drops it from there. */
static vc_status touch(search *s, vc_visit visit) {
    if (visit.node >= vc_node_count(s->job->index)) return VC_MALFORMED;
    uint8_t *mark = &s->job->workspace->marks[visit.node];
    bool has = true;
    if (s->tests_nodes) VC_TRY(vc_has_node(s->job, visit.node, &has));
    if (has)
        s->contact = visit;
    else
        *mark = (*mark & VC_MARK_HUB) | VC_MARK_DROPPED;
    return VC_OK;
}

static vc_status seed(search *s, int side, bool resume) {
    const vc_shape *shape = &s->job->index->shape;
    const vc_record *record = &s->pair->meeting.end[side];
    vc_workspace *w = s->job->workspace;
    VC_PUSH(w->queue[side], (vc_visit){record->node, VC_NONE});
    mark_level(s, side);
    while (resume && s->depth[side] < record->head->depth) {
        vc_table table;
        VC_TRY(vc_record_table(shape, record, (uint32_t)++s->depth[side], &table));
        s->level_start[side] = w->queue[side].size;
        VC_TRY(VC_RESERVE(w->queue[side], table.slots));
        VC_TRY(decode(shape, table, w->queue[side].at, &w->queue[side].size));
        mark_level(s, side);
    }
    return VC_OK;
}

/* Goes through the arcs of the node at place `i` of a side's queue, until one reaches the other
 * side. With `keep`, it queues the new nodes. */
VC_INLINE vc_status scan(search *s, int side, size_t i, vc_cursor *c, bool keep) {
    vc_workspace *w = s->job->workspace;
    uint8_t *marks = w->marks;
    const uint8_t mine = (uint8_t)(1 << side), other = mine ^ 3, closed = mine | s->blocked;
    const uint32_t nodes = vc_node_count(s->job->index);
    while (vc_next_unchecked_run(c)) {
        if (keep) VC_TRY(VC_RESERVE(w->queue[side], c->run.count));
        for (const uint32_t *head = c->run.head, *end = head + c->run.count; head < end; head++) {
            vc_visit *tail = w->queue[side].at + w->queue[side].size;
            for (; head < end; head++) {
                const uint32_t node = *head;
                if (node >= nodes || marks[node] & other) break;
                if (!keep) continue;
                bool fresh = !(marks[node] & closed); /* as good as random: do not branch on it */
                marks[node] |= fresh ? mine : 0;
                *tail = (vc_visit){node, (uint32_t)i};
                tail += fresh;
            }
            w->queue[side].size = (size_t)(tail - w->queue[side].at);
            if (head == end) break;
            VC_TRY(touch(s, (vc_visit){*head, (uint32_t)i}));
            if (s->contact.node != VC_NONE) return VC_OK;
        }
    }
    return c->status;
}

/* Opens the arcs of the node at place `i`, and scans them or seeks the other side among them. */
VC_INLINE vc_status visit(search *s, int side, size_t i, bool may_seek, bool keep) {
    vc_workspace *w = s->job->workspace;
    const uint32_t node = w->queue[side].at[i].node;
    bool has = true;
    if (s->tests_nodes) VC_TRY(vc_has_node(s->job, node, &has));
    if (!has) return VC_OK;
    vc_cursor c;
    VC_TRY(vc_open_arcs(&c, s->job, s->graph, side, node));
    if (vc_is_long(&c) && may_seek && vc_seeking_pays(&c, width_of(s, !side))) {
        vc_seek_among(&c, &w->queue[!side].at[s->level_start[!side]].node, width_of(s, !side),
                      sizeof(vc_visit));
        s->put_off[side] += keep ? c.length : 0;
    } else {
        vc_afford_arcs(&c);
    }
    return scan(s, side, i, &c, keep);
}

/* Scans a side's last level until an arc reaches the other side. Unless `keep`, no further level
 * will be wanted, and the new one is not recorded. If it sets `put_off`, the side has not grown. */
VC_INLINE vc_status expand(search *s, int side, bool keep) {
    vc_job *job = s->job;
    vc_workspace *w = job->workspace;
    const size_t start = s->level_start[side], end = w->queue[side].size;
    const uint32_t *degrees = job->view->degrees;
    const bool may_seek = s->pair && !(keep && s->put_off[side]);
    vc_status outcome = VC_OK;
    s->put_off[side] = 0;
    for (size_t i = start, places = start, lists = start; i < end; i++) {
        const vc_visit *queue = w->queue[side].at;
        for (; places < VC_MIN(i + 3 * ARCS_AHEAD, end); places++) {
            vc_prefetch_arcs(job, s->graph, side, queue[places].node, false);
            if (degrees)
                __builtin_prefetch(degrees + VC_MIN(queue[places].node, job->index->shape.nodes));
        }
        for (; lists < VC_MIN(i + ARCS_AHEAD, end); lists++)
            if (!degrees || !vc_seems_busy(job, queue[lists].node))
                vc_prefetch_arcs(job, s->graph, side, queue[lists].node, true);
        const vc_status status = visit(s, side, i, may_seek, keep);
        if (status == VC_FETCH) {
            outcome = VC_FETCH;
            if (job->cache.wants.size >= VC_MOST_WANTS) break;
            VC_TRY(vc_spend(job, 1));
            continue;
        }
        VC_TRY(status);
        /* A path is not to depend on what other pairs have fetched. */
        if (s->contact.node != VC_NONE)
            return job->query.path && job->query.brief ? outcome : VC_OK;
    }
    if (s->put_off[side])
        unqueue(w, side, end);
    else
        s->level_start[side] = end;
    return outcome;
}

static vc_status grow(search *s, int side) {
    return expand(s, side, true);
}

/* While a round is needed anyway, the other side's next level comes cheap. */
static vc_status foresee(search *s, int side) {
    vc_workspace *w = s->job->workspace;
    vc_status status = VC_FETCH;
    vc_cursor c;
    if (width_of(s, side) <= SMALL_LEVEL)
        for (size_t i = s->level_start[side]; i < w->queue[side].size; i++)
            status = vc_both(status,
                             vc_open_arcs(&c, s->job, s->graph, side, w->queue[side].at[i].node));
    return status;
}

/* Writes the nodes from the source's vicinity to the target's, through the contact. */
static vc_status write_middle(search *s, int expanded) {
    vc_workspace *w = s->job->workspace;
    vc_nodes *paths = &s->job->paths;
    uint32_t place[2];
    place[expanded] = s->contact.parent;
    place[!expanded] = (uint32_t)w->queue[!expanded].size - 1;
    while (w->queue[!expanded].at[place[!expanded]].node != s->contact.node) place[!expanded]--;

    for (int side = 0; side < 2; side++) {
        for (uint32_t i = place[side]; i != VC_NONE; i = w->queue[side].at[i].parent)
            VC_PUSH(*paths, w->queue[side].at[i].node);
        if (side == VC_OUT) vc_reverse(paths, s->pair->path_start);
    }
    s->pair->has_middle = true;
    return VC_OK;
}

static uint64_t cost_of(const search *s, int side) {
    return width_of(s, side) + s->put_off[side] / VC_USUAL_DEGREE;
}

static vc_status meet(search *s, bool resume) {
    vc_meeting *meeting = &s->pair->meeting;
    const vc_query *query = &s->job->query;
    for (int side = 0; side < 2; side++) VC_TRY(seed(s, side, resume));
    const uint64_t steps = vc_steps(s->pair->ends);
    const uint32_t seeded[2] = {(uint32_t)s->depth[0], (uint32_t)s->depth[1]};

    for (;;) {
        uint64_t hops = steps + s->depth[0] + s->depth[1] + 1;
        meeting->lower = VC_MAX(meeting->lower, hops);
        if (vc_decided(meeting->lower, meeting->upper, query->max_distance)) return VC_OK;
        if (!width_of(s, 0) || !width_of(s, 1)) break;

        int side = cost_of(s, 1) < cost_of(s, 0);
        bool last = vc_decided(hops + 1, meeting->upper, query->max_distance);
        vc_status status = last ? expand(s, side, false) : grow(s, side);
        if (status == VC_FETCH && !last && hops > steps + 2 + seeded[0] + seeded[1])
            return foresee(s, !side);
        VC_TRY(status);
        if (s->contact.node != VC_NONE) {
            meeting->lower = meeting->upper = hops;
            memcpy(meeting->level, seeded, sizeof seeded);
            return query->path ? write_middle(s, side) : VC_OK;
        }
        s->depth[side] += !s->put_off[side];
    }
    meeting->lower = meeting->upper;
    return VC_OK;
}

static search new_search(vc_job *job, vc_pair *pair, vc_search_kind kind) {
    return (search){job,
                    pair,
                    kind == VC_RESUMED ? VC_INDEXED : VC_VIEW,
                    vc_blocked_marks(kind),
                    vc_tests_nodes(job),
                    .contact = {VC_NONE, 0}};
}

vc_status vc_search_levels(vc_job *job, vc_pair *pair, vc_search_kind kind) {
    search s = new_search(job, pair, kind);
    return clean_up(job->workspace, meet(&s, kind == VC_RESUMED));
}

static vc_status find_members(search *s, vc_members *members) {
    vc_job *job = s->job;
    vc_workspace *w = job->workspace;
    VC_PUSH(w->queue[VC_OUT], (vc_visit){job->ends[0], VC_NONE});
    mark_level(s, VC_OUT);
    for (uint64_t hops = 0; width_of(s, VC_OUT); hops++) {
        for (size_t i = s->level_start[VC_OUT]; i < w->queue[VC_OUT].size; i++)
            VC_TRY(vc_note_reached(job, members, w->queue[VC_OUT].at[i].node, hops));
        if (vc_has_enough(members) || hops == job->query.max_distance) break;
        VC_TRY(grow(s, VC_OUT));
    }
    return VC_OK;
}

vc_status vc_nearest_by_levels(vc_job *job, vc_members *members) {
    search s = new_search(job, NULL, VC_AFRESH);
    return clean_up(job->workspace, find_members(&s, members));
}

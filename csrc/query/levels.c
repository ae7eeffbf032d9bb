/* Breadth-first search from both ends, a whole level at a time.
 *
 * While the sides have reached depths a and b without touching, every path that the search could
 * find has more than a + b hops. So the first arc that joins them is on a shortest one. */
#include "query/levels.h"

#include "query/ends.h"
#include "query/view.h"
#include "query/workspace.h"

enum { MARKS_AHEAD = 24, SMALL_LEVEL = 2048 };

typedef struct {
    vc_job *job;
    vc_pair *pair;
    bool resume;
    uint8_t blocked;
    size_t level_start[2]; /* a side's last level runs from here to the end of its queue */
    uint64_t depth[2];
    vc_visit contact; /* a node of the other side, and the place of its parent in this one */
} search;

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

/* Drops from the last level the nodes that the view lacks. So each is tested once. */
static vc_status sift_level(search *s, int side) {
    vc_workspace *w = s->job->workspace;
    vc_visit *queue = w->queue[side].at;
    const size_t end = w->queue[side].size;
    const uint16_t *degrees = s->job->query.view->degrees;
    VC_TRY(VC_RESERVE(w->sifted, end - s->level_start[side]));
    size_t kept = s->level_start[side], dropped = w->sifted.size;
    vc_status outcome = VC_OK;
    for (size_t i = kept; i < end; i++) {
        const vc_visit visit = queue[i];
        if (degrees && i + MARKS_AHEAD < end)
            __builtin_prefetch(degrees +
                               VC_MIN(queue[i + MARKS_AHEAD].node, s->job->index->shape.nodes));
        bool has;
        outcome = vc_both(outcome, vc_has_node(s->job, visit.node, &has));
        queue[kept] = visit;
        w->sifted.at[dropped] = visit.node;
        kept += has;
        dropped += !has;
    }
    for (; w->sifted.size < dropped; w->sifted.size++)
        w->marks[w->sifted.at[w->sifted.size]] ^= (uint8_t)(1 << side | VC_MARK_SIFTED);
    w->queue[side].size = kept;
    return outcome;
}

static vc_status seed(search *s, int side, bool resume) {
    const vc_shape *shape = &s->job->index->shape;
    const vc_record *record = &s->pair->meeting.end[side];
    vc_workspace *w = s->job->workspace;
    const vc_arcs *first = side == VC_OUT ? s->job->first_arcs : NULL;
    if (first) {
        for (uint64_t i = 0; i < first->count; i++)
            VC_PUSH(w->queue[side], (vc_visit){first->head[i], VC_NONE});
        s->depth[side] = 1;
    } else {
        VC_PUSH(w->queue[side], (vc_visit){record->node, VC_NONE});
    }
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

/* Scans the arcs of a side's last level until one reaches the other side. Unless `keep`, no
 * further level will be wanted, and the new one is not recorded. */
VC_INLINE vc_status expand(search *s, int side, bool keep) {
    vc_job *job = s->job;
    vc_workspace *w = job->workspace;
    uint8_t *marks = w->marks;
    const uint8_t mine = (uint8_t)(1 << side), other = mine ^ 3, closed = mine | s->blocked;
    const uint32_t nodes = vc_node_count(job->index);
    const size_t end = w->queue[side].size;
    vc_loading loaded = {s->level_start[side], s->level_start[side]};
    vc_status outcome = VC_OK;

    for (size_t i = s->level_start[side]; i < end; i++) {
        const vc_visit *queue = w->queue[side].at;
        vc_load_ahead(job, side, i, end, &loaded);
        vc_arcs arcs;
        vc_status status = s->resume ? vc_read_indexed_arcs(job, side, queue[i].node, &arcs)
                                     : vc_read_unsifted(job, side, queue[i].node, &arcs);
        if (status == VC_FETCH) {
            outcome = VC_FETCH;
            if (job->cache.wants.size >= VC_MOST_WANTS) break;
            VC_TRY(vc_spend(job, 1));
            continue;
        }
        VC_TRY(status);
        VC_TRY(vc_spend(job, arcs.count));
        if (keep) VC_TRY(VC_RESERVE(w->queue[side], arcs.count));

        vc_visit *tail = w->queue[side].at + w->queue[side].size;
        uint64_t arc = 0;
        for (; arc < arcs.count; arc++) {
            uint32_t node = arcs.head[arc];
            if (node >= nodes || marks[node] & other) break;
            if (!keep) continue;
            bool fresh = !(marks[node] & closed); /* as good as random: do not branch on it */
            marks[node] |= fresh ? mine : 0;
            *tail = (vc_visit){node, (uint32_t)i};
            tail += fresh;
        }
        w->queue[side].size = (size_t)(tail - w->queue[side].at);
        if (arc < arcs.count) {
            /* A path is not to depend on what other pairs have fetched. */
            if (outcome == VC_FETCH && job->query.path && job->query.brief) return outcome;
            s->contact = (vc_visit){arcs.head[arc], (uint32_t)i};
            return s->contact.node < nodes ? VC_OK : VC_MALFORMED;
        }
    }
    s->level_start[side] = end;
    return outcome;
}

/* While a round is needed anyway, the other side's next level comes cheap. */
static vc_status foresee(search *s, int side) {
    vc_workspace *w = s->job->workspace;
    vc_status status = VC_FETCH;
    vc_arcs arcs;
    if (w->queue[side].size - s->level_start[side] <= SMALL_LEVEL)
        for (size_t i = s->level_start[side]; i < w->queue[side].size; i++)
            status = vc_both(status,
                             vc_read_indexed_arcs(s->job, side, w->queue[side].at[i].node, &arcs));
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

static vc_status run(search *s, bool resume) {
    vc_meeting *meeting = &s->pair->meeting;
    const vc_query *query = &s->job->query;
    vc_workspace *w = s->job->workspace;
    for (int side = 0; side < 2; side++) VC_TRY(seed(s, side, resume));
    const uint64_t steps = vc_steps(s->pair->ends);
    const uint32_t seeded[2] = {(uint32_t)s->depth[0], (uint32_t)s->depth[1]};

    for (;;) {
        uint64_t hops = steps + s->depth[0] + s->depth[1] + 1;
        size_t width[2] = {w->queue[0].size - s->level_start[0],
                           w->queue[1].size - s->level_start[1]};
        meeting->lower = VC_MAX(meeting->lower, hops);
        if (vc_decided(meeting->lower, meeting->upper, query->max_distance)) return VC_OK;
        if (!width[0] || !width[1]) break;

        int side = width[1] < width[0];
        bool last = vc_decided(hops + 1, meeting->upper, query->max_distance);
        vc_status status = last ? expand(s, side, false) : expand(s, side, true);
        if (status == VC_FETCH && !last && hops > steps + 2 + seeded[0] + seeded[1])
            return foresee(s, !side);
        VC_TRY(status);
        if (s->contact.node != VC_NONE) {
            meeting->lower = meeting->upper = hops;
            memcpy(meeting->level, seeded, sizeof seeded);
            return query->path ? write_middle(s, side) : VC_OK;
        }
        if (vc_hides_nodes(query->view)) VC_TRY(sift_level(s, side));
        s->depth[side]++;
    }
    meeting->lower = meeting->upper;
    return VC_OK;
}

vc_status vc_search_levels(vc_job *job, vc_pair *pair, bool resume) {
    const uint8_t blocked = resume ? VC_MARK_HUB : VC_MARK_AVOIDED | VC_MARK_SIFTED;
    search s = {job, pair, resume, blocked, .contact = {VC_NONE, 0}};
    vc_status status = run(&s, resume);

    vc_workspace *w = job->workspace;
    uint8_t *marks = w->marks;
    for (int side = 0; side < 2; side++) {
        const vc_visit *queue = w->queue[side].at;
        for (size_t i = w->queue[side].size; i--;) marks[queue[i].node] &= (uint8_t)~3;
        w->queue[side].size = 0;
    }
    while (w->sifted.size) marks[w->sifted.at[--w->sifted.size]] ^= VC_MARK_SIFTED;
    return status;
}

#include "live/rows.h"

#include "live/admit.h"
#include "query/cursor.h"

enum {
    GAINED_EDGE, /* admit the edge from `node` to `other`, and then as EDITED_EDGE */
    EDITED_EDGE, /* offer all entries over it */
    SPREAD,      /* offer the node's entries to those that have an arc to it, from `other` on */
    SUPPORT      /* look for arcs that the node's entries can rest on, from `other` on */
};

enum {
    CHUNK = 32,             /* arcs whose rows are loaded together */
    ROW_WORK = 32,          /* the cost of finding a row, in entries */
    REMOTE_ROW_WORK = 128,  /* and of fetching one */
    MOST_ROUNDS = 1 << 11,  /* of one job. Along a chain, each lowers only one row. */
    MOST_WANTS = 1 << 15,   /* about what the replies of one round hold */
    TASKS_PER_LOOK = 1 << 8 /* between two readings of the clock */
};

/* However much work a job is allowed, its change shows well before a server is too far behind. */
static const double MOST_SECONDS = 5;

typedef struct {
    uint32_t node, other;
    uint32_t kind, direction;
    uint64_t hubs[]; /* a bit for each that the task is about */
} task;

static size_t task_words(const vc_job *job) {
    return sizeof(task) / sizeof(uint64_t) + (job->index->shape.hubs + 63) / 64;
}

static vc_status append(vc_words *words, const uint64_t *more, size_t count) {
    VC_TRY(VC_RESERVE(*words, count));
    if (count) memcpy(words->at + words->size, more, count * sizeof *more);
    words->size += count;
    return VC_OK;
}

static vc_status push(vc_lowering *l, const vc_job *job, task head) {
    const size_t words = task_words(job);
    VC_TRY(VC_RESERVE(l->queue, words));
    memset(l->queue.at + l->queue.size, 0, words * sizeof(uint64_t));
    memcpy(l->queue.at + l->queue.size, &head, sizeof head);
    l->queue.size += words;
    return VC_OK;
}

/* Points `hubs` at those of a task that has not begun, which is queued if there is none. */
static vc_status queued(vc_lowering *l, const vc_job *job, task head, uint64_t **hubs) {
    uint64_t *place;
    uint64_t key = (uint64_t)head.node << 32 | head.kind << 1 | head.direction;
    VC_TRY(vc_hash_at(&l->places, key, &place));
    if (*place == VC_UNREACHED || *place < l->next) {
        *place = l->queue.size;
        VC_TRY(push(l, job, head));
    }
    *hubs = l->queue.at + *place + sizeof head / sizeof(uint64_t);
    return VC_OK;
}

/* ---- The rule ---- */

static void charge(vc_lowering *l, const vc_job *job, uint64_t entries) {
    l->work -= VC_MIN(l->work, entries + (job->index->shards ? ROW_WORK : REMOTE_ROW_WORK));
}

/* Writes entries to a node's row, and has them offered on. */
static vc_status take(vc_lowering *l, vc_job *job, int direction, uint32_t node, const vc_row *row,
                      const vc_hub_entry *entries, size_t count) {
    if (!count) return VC_OK;
    uint64_t *hubs;
    VC_TRY(queued(l, job, (task){node, 0, SPREAD, (uint32_t)direction}, &hubs));
    for (size_t i = 0; i < count; i++) hubs[entries[i].hub / 64] |= 1ull << entries[i].hub % 64;
    return vc_write_row(&l->overlay->rows[direction], &job->index->shape, node, row, entries,
                        count);
}

/* Makes the offers to a node, over its arc to where they come from. */
static vc_status offer(vc_lowering *l, vc_job *job, int direction, uint32_t node, vc_edit arc) {
    vc_row row;
    VC_TRY(vc_read_row(job, direction, node, &row));
    charge(l, job, l->offers.size);
    const bool cut = vc_is_cut(arc);
    uint64_t *suspects = NULL;
    size_t count = 0;
    for (size_t i = 0; i < l->offers.size; i++) {
        vc_hub_entry offered = l->offers.at[i];
        const vc_hub_entry held = vc_row_entry(&row, offered.hub);
        offered.distance = vc_add(offered.distance, arc.least);
        if (offered.distance > held.distance || offered.distance == VC_UNREACHED) continue;
        offered.doubtful |= cut;
        /* Entries that ended each other's doubts over arcs of weight zero would rest on nothing. */
        if (offered.distance < held.distance || (held.doubtful && !offered.doubtful && arc.least)) {
            l->taken.at[count++] = offered;
        } else if (offered.doubtful && !held.doubtful && job->index->hub_nodes[held.hub] != node) {
            if (!suspects)
                VC_TRY(queued(l, job, (task){node, 0, SUPPORT, (uint32_t)direction}, &suspects));
            suspects[held.hub / 64] |= 1ull << held.hub % 64;
        }
    }
    return take(l, job, direction, node, &row, l->taken.at, count);
}

/* Drops those of the offers that can rest on an arc. Here they are the entries of its tail. */
static vc_status drop_supported(vc_lowering *l, vc_job *job, int direction, vc_edit arc) {
    if (!arc.now || arc.now == VC_UNREACHED) return VC_OK;
    vc_row row;
    VC_TRY(vc_read_row(job, direction, arc.head, &row));
    charge(l, job, l->offers.size);
    size_t kept = 0;
    for (size_t i = 0; i < l->offers.size; i++) {
        const vc_hub_entry entry = l->offers.at[i];
        const vc_hub_entry onward = vc_row_entry(&row, entry.hub);
        if (onward.doubtful || vc_add(onward.distance, arc.now) != entry.distance)
            l->offers.at[kept++] = entry;
    }
    l->offers.size = kept;
    return VC_OK;
}

/* ---- Tasks ---- */

/* Makes the offers those entries of a node that `hubs` names or, if that is NULL, all. */
static vc_status read_offers(vc_lowering *l, vc_job *job, int direction, uint32_t node,
                             const uint64_t *hubs) {
    const uint32_t count = job->index->shape.hubs;
    vc_row row;
    l->offers.size = 0;
    VC_TRY(vc_read_row(job, direction, node, &row));
    for (uint32_t hub = 0; !hubs && hub < count; hub++)
        l->offers.at[l->offers.size++] = vc_row_entry(&row, hub);
    for (uint32_t word = 0; hubs && 64 * word < count; word++)
        for (uint64_t bits = hubs[word]; bits; bits &= bits - 1)
            l->offers.at[l->offers.size++] =
                vc_row_entry(&row, 64 * word + (uint32_t)__builtin_ctzll(bits));
    return VC_OK;
}

static vc_status run_edge(vc_lowering *l, vc_job *job, task *t) {
    const uint32_t ends[2] = {t->node, t->other};
    vc_status outcome = VC_OK;
    if (t->kind == GAINED_EDGE) outcome = vc_admit_edge(l->overlay, job, ends);
    if (outcome == VC_OK) t->kind = EDITED_EDGE;
    const vc_edit arc = vc_find_edit(l->overlay, VC_OUT, t->node, t->other);
    for (int side = 0; side < 2; side++) {
        const int direction = side & l->overlay->directed;
        outcome = vc_both(outcome, read_offers(l, job, direction, ends[!side], NULL));
        outcome = vc_both(outcome, offer(l, job, direction, ends[side], arc));
    }
    return outcome;
}

/* Does the work of a SPREAD or a SUPPORT on `count` arcs of a run, from number `start` on. Their
 * rows are loaded together. If one is lacking, and none was before, it leaves the task at that arc.
 */
static vc_status visit_chunk(vc_lowering *l, vc_job *job, task *t, const vc_cursor *c, size_t start,
                             size_t count, vc_status outcome) {
    const int direction = (int)t->direction;
    vc_prefetch_rows(job, direction, l->offers.at->hub, c->run.head + start, count);
    for (size_t i = start; i < start + count && l->offers.size; i++) {
        const vc_edit arc = vc_grown_arc(c, i);
        if (arc.head == t->node) continue;
        vc_status status = t->kind == SPREAD ? offer(l, job, direction, arc.head, arc)
                                             : drop_supported(l, job, direction, arc);
        if (status != VC_FETCH) VC_TRY(status);
        if (status == VC_FETCH && outcome == VC_OK) t->other = arc.head;
        outcome = vc_both(outcome, status);
    }
    if (outcome == VC_OK) t->other = c->run.head[start + count - 1] + 1;
    return outcome;
}

/* Goes through the arcs of a SPREAD or a SUPPORT. If it stops short, it leaves the task at the
 * first that it has yet to do, and returns VC_FETCH, or VC_SPENT if the work is. */
static vc_status visit_arcs(vc_lowering *l, vc_job *job, task *t, vc_cursor *c) {
    const size_t chunk = t->kind == SPREAD ? CHUNK : CHUNK / 4; /* Support is often found soon. */
    vc_status outcome = VC_OK;
    while (vc_next_run(c))
        for (size_t start = 0; start < c->run.count; start += chunk) {
            const size_t count = VC_MIN(chunk, c->run.count - start);
            outcome = visit_chunk(l, job, t, c, start, count, outcome);
            if (outcome != VC_FETCH) VC_TRY(outcome);
            if (!l->offers.size) return VC_OK;
            if (outcome == VC_OK && !l->work && count == chunk) return VC_SPENT;
            if (outcome == VC_FETCH && job->cache.wants.size >= MOST_WANTS) return outcome;
        }
    return vc_both(outcome, c->status);
}

static vc_status run_node(vc_lowering *l, vc_job *job, task *t) {
    const int direction = (int)t->direction;
    vc_cursor c;
    vc_open_arcs(&c, job, VC_GROWN, t->kind == SPREAD ? !direction : direction, t->node);
    VC_TRY(vc_both(vc_skip_to(&c, t->other), read_offers(l, job, direction, t->node, t->hubs)));
    vc_status status = visit_arcs(l, job, t, &c);
    if (t->kind == SPREAD) return status;

    memset(t->hubs, 0, task_words(job) * sizeof(uint64_t) - sizeof *t);
    size_t count = 0;
    for (size_t i = 0; i < l->offers.size; i++) {
        vc_hub_entry entry = l->offers.at[i];
        t->hubs[entry.hub / 64] |= 1ull << entry.hub % 64;
        if (!entry.doubtful) l->taken.at[count++] = (vc_hub_entry){entry.distance, entry.hub, true};
    }
    VC_TRY(status);
    vc_row row;
    VC_TRY(vc_read_row(job, direction, t->node, &row));
    return take(l, job, direction, t->node, &row, l->taken.at, count);
}

/* ---- The queue ---- */

vc_status vc_lowering_start(vc_lowering *lowering) {
    uint32_t count;
    const uint64_t *backlog = vc_map_get(&lowering->overlay->backlog, 0, &count);
    VC_TRY(append(&lowering->queue, backlog, count));
    vc_map_clear(&lowering->overlay->backlog);
    return VC_OK;
}

vc_status vc_note_edge(vc_lowering *lowering, const vc_job *job, uint32_t tail, uint32_t head,
                       bool gained) {
    return push(lowering, job, (task){tail, head, gained ? GAINED_EDGE : EDITED_EDGE, VC_OUT});
}

static vc_status run_tasks(vc_lowering *l, vc_job *job) {
    const size_t words = task_words(job);
    VC_TRY(VC_RESERVE(l->offers, job->index->shape.hubs));
    VC_TRY(VC_RESERVE(l->taken, job->index->shape.hubs));
    VC_TRY(VC_RESERVE(l->running, words));
    task *t = (void *)l->running.at; /* The queue moves as it grows. */
    for (size_t done = 1; l->next < l->queue.size && l->work; done++) {
        if (job->cache.wants.size >= MOST_WANTS) break;
        if (done % TASKS_PER_LOOK == 0) VC_TRY(vc_job_interrupted(job));
        /* Out of time, it ends with the next task that gets somewhere. */
        if (done % TASKS_PER_LOOK == 1 && vc_now() > l->began + MOST_SECONDS) l->work = 1;
        memcpy(t, l->queue.at + l->next, words * sizeof(uint64_t));
        l->next += words;
        const uint64_t work = l->work;
        vc_status status = t->kind < SPREAD ? run_edge(l, job, t) : run_node(l, job, t);
        if (status == VC_FETCH) l->work = work; /* It is charged when it gets somewhere. */
        if (status == VC_FETCH || status == VC_SPENT)
            status = append(&l->waiting, l->running.at, words);
        VC_TRY(status);
    }
    return VC_OK;
}

vc_status vc_lower_rows(vc_lowering *l, vc_job *job) {
    if (l->began == 0) l->began = vc_now();
    VC_TRY(run_tasks(l, job));
    if (l->next < l->queue.size)
        VC_TRY(append(&l->waiting, l->queue.at + l->next, l->queue.size - l->next));
    const vc_words emptied = {l->queue.at, 0, l->queue.room};
    l->queue = l->waiting;
    l->waiting = emptied;
    l->next = 0;
    vc_hash_clear(&l->places);
    l->overlay->searching = l->queue.size;
    if (!l->queue.size) return VC_OK;
    if (l->work && job->results.rounds < MOST_ROUNDS) return VC_FETCH;
    if (l->queue.size > UINT32_MAX) return VC_NO_MEMORY;
    return vc_map_set(&l->overlay->backlog, 0, (uint32_t)l->queue.size, sizeof(uint64_t),
                      l->queue.at);
}

void vc_lowering_free(vc_lowering *lowering) {
    free(lowering->queue.at);
    free(lowering->waiting.at);
    free(lowering->running.at);
    free(lowering->offers.at);
    free(lowering->taken.at);
    vc_hash_clear(&lowering->places);
}

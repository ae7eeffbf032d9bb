/* Yen's algorithm (1971), in Lawler's form, with its searches put off until they matter.
 *
 * The paths not yet given are split into disjoint classes. A class, or spur, holds those that
 * follow a given path as far as one of its nodes, and there take an arc that no given path with
 * that beginning takes. The next path is the shortest of some spur, and the rest of that spur
 * splits into one for each further node of the new path. So no path is missed or repeated.
 *
 * A spur is stored as a lower bound and no path. The one with the least bound is searched: either
 * its path is the next, or its bound rises to that path's length. Ties go to the oldest spur, so
 * where many paths are equally long, most spurs are never searched. Without weights, a spur's first
 * search looks no further than its bound, since each further level costs several times as much. */
#include "social/k_paths.h"

#include "query/batch.h"
#include "query/job.h"
#include "query/search.h"
#include "query/view.h"
#include "query/workspace.h"
#include "social/guide.h"

enum {
    UNGUIDED_ARCS = 1 << 18, /* past these, the guide may scan as many as the searches do */
    FORESEEN_SPURS = 32      /* the most that share a round */
};

typedef struct {
    uint64_t bound;
    uint64_t behind;      /* the length of its path up to its node */
    uint32_t path, place; /* of that node */
    bool is_fetched;      /* a search of it has run to its end */
    bool was_capped;      /* a search of it has looked as far as its bound */
} spur;

/* The spur that a path came from. */
typedef struct {
    uint32_t path, place;
} origin;

typedef struct {
    vc_social_query question;
    VC_ARRAY(origin) origins; /* by path, as are the job's spans */
    VC_ARRAY(uint64_t) distances;
    VC_ARRAY(spur) heap;
    spur splitting; /* the next that the last path gives */
    vc_guide guide;

    uint32_t marked_path, marked; /* this many of its first nodes are marked as avoided */
    vc_view view; /* of the spur in hand. Its arcs to avoid are `banned`, by direction. */
    VC_ARRAY(uint64_t) banned[2];
    vc_buffer banned_types[2];

    uint64_t searches, searches_at_overflow; /* finished now, and when the cache last overflowed */
    bool has_overflowed, is_too_large;
} yen;

static const uint32_t *nodes_of(const vc_job *job, uint32_t path) {
    return job->paths.at + job->spans.at[path].start;
}

/* ---- The heap of spurs ---- */

static bool precedes(spur a, spur b) {
    if (a.bound != b.bound) return a.bound < b.bound;
    return a.path != b.path ? a.path < b.path : a.place < b.place;
}

static vc_status push(yen *y, spur added) {
    VC_TRY(VC_RESERVE(y->heap, 1));
    size_t i = y->heap.size++;
    for (; i && precedes(added, y->heap.at[(i - 1) / 2]); i = (i - 1) / 2)
        y->heap.at[i] = y->heap.at[(i - 1) / 2];
    y->heap.at[i] = added;
    return VC_OK;
}

static void pop(yen *y) {
    spur *heap = y->heap.at;
    const size_t size = --y->heap.size;
    size_t i = 0;
    for (size_t child; (child = 2 * i + 1) < size; i = child) {
        child += precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], heap[size])) break;
        heap[i] = heap[child];
    }
    heap[i] = heap[size];
}

/* ---- One spur ---- */

/* Marks the first `count` nodes of a path, in place of those that were marked. */
static void mark_beginning(vc_job *job, uint32_t path, uint32_t count) {
    yen *y = job->own;
    uint8_t *marks = job->workspace->marks;
    const uint32_t shared = path == y->marked_path ? count : 0;
    while (y->marked > shared) marks[nodes_of(job, y->marked_path)[--y->marked]] ^= VC_MARK_AVOIDED;
    y->marked_path = path;
    while (y->marked < count) marks[nodes_of(job, path)[y->marked++]] ^= VC_MARK_AVOIDED;
}

/* Adds an arc to those that the spur's view avoids in one direction, keeping them in order. */
static void ban(yen *y, int direction, uint32_t node, uint32_t head) {
    uint64_t *arcs = y->banned[direction].at;
    uint8_t *types = y->banned_types[direction].at;
    const uint64_t key = (uint64_t)node << 32 | head;
    const size_t count = y->view.avoid_arc_count, place = vc_sorted_rank64(arcs, count, key);
    memmove(arcs + place + 1, arcs + place, (count - place) * sizeof *arcs);
    memmove(types + place + 1, types + place, count - place);
    arcs[place] = key;
    types[place] = VC_ANY_TYPE;
}

/* Makes the spur's view: the query's, less the next arc of each given path with its beginning. */
static vc_status make_view(vc_job *job, spur s) {
    yen *y = job->own;
    const vc_view *base = job->view;
    const size_t count = base->avoid_arc_count;
    if (count) VC_TRY(vc_job_interrupted(job)); /* They may be many to copy. */
    y->view = *base;
    for (int side = 0; side < 2; side++) {
        y->banned_types[side].size = 0;
        VC_TRY(VC_RESERVE(y->banned[side], count + y->origins.size));
        VC_TRY(VC_RESERVE(y->banned_types[side], count + y->origins.size));
        VC_TRY(vc_append(&y->banned_types[side], base->avoid_arc_types[side], count));
        if (count) memcpy(y->banned[side].at, base->avoid_arcs[side], count * sizeof(uint64_t));
        y->view.avoid_arcs[side] = y->banned[side].at;
        y->view.avoid_arc_types[side] = y->banned_types[side].at;
    }
    for (uint32_t path = s.path; path != VC_NONE; path = y->origins.at[path].path) {
        const uint32_t *arc = nodes_of(job, path) + s.place;
        for (int side = 0; side < 2; side++) ban(y, side, arc[side], arc[!side]);
        y->view.avoid_arc_count++;
        if (y->origins.at[path].place != s.place) break;
    }
    return VC_OK;
}

/* The least that the guide allows a path from a node, by way of no node that is marked. */
static vc_status guided_bound(vc_job *job, uint32_t node, uint64_t *least) {
    const yen *y = job->own;
    vc_cursor c;
    *least = VC_UNREACHED;
    for (vc_scan_arcs(&c, job, VC_VIEW, VC_OUT, node); vc_next_run(&c);)
        for (uint64_t i = 0; i < c.run.count; i++)
            if (!(job->workspace->marks[c.run.head[i]] & VC_MARK_AVOIDED))
                *least = VC_MIN(*least, vc_add(vc_weight_at(&c.run, i),
                                               vc_guide_bound(&y->guide, c.run.head[i])));
    return c.status;
}

/* Raises the spur's bound if the guide or a short search can. Otherwise makes it exact, or infinite
 * if no path is within `max_distance`, and appends that path, from the spur's node on, to the job's
 * `paths`. */
static vc_status examine(vc_job *job, spur *s) {
    yen *y = job->own;
    const vc_view *base = job->view;
    const uint32_t node = nodes_of(job, s->path)[s->place];
    mark_beginning(job, s->path, s->place);
    VC_TRY(make_view(job, *s));
    job->view = &y->view;
    uint64_t onward = 0;
    vc_status status = y->guide.radius ? guided_bound(job, node, &onward) : VC_OK;
    if (status == VC_OK && vc_add(s->behind, onward) <= s->bound) {
        const bool is_capped =
            !s->was_capped && !job->index->shape.weighted && s->bound < job->query.max_distance;
        const uint64_t most = (is_capped ? s->bound : job->query.max_distance) - s->behind;
        status = vc_search_onward(job, node, most, &onward);
        if (is_capped && onward == VC_UNREACHED) onward = most + 1;
        s->was_capped = true;
    }
    job->view = base;
    if (status == VC_OK) s->bound = vc_add(s->behind, onward);
    return status;
}

/* While a round is needed anyway, it can carry what the spurs of the same bound will need. Their
 * searches will be made again, so this is only for short ones. */
static vc_status foresee(vc_job *job) {
    yen *y = job->own;
    const size_t written = job->paths.size;
    const uint64_t spent = job->spent;
    const size_t end = y->has_overflowed ? 0 : VC_MIN(y->heap.size, FORESEEN_SPURS);
    for (size_t i = 1;
         i < end && job->cache.wants.size < VC_MOST_WANTS && job->spent - spent <= UNGUIDED_ARCS;
         i++) {
        spur s = y->heap.at[i];
        if (s.is_fetched || s.bound != y->heap.at[0].bound) continue;
        vc_status status = examine(job, &s);
        job->paths.size = written;
        if (status == VC_SPENT) break;
        if (status != VC_FETCH) VC_TRY(status);
        y->heap.at[i].is_fetched = status == VC_OK;
    }
    vc_refund(job, spent);
    return VC_FETCH;
}

/* ---- The paths ---- */

static vc_status note_path(yen *y, spur from) {
    VC_PUSH(y->origins, (origin){from.path, from.place});
    VC_PUSH(y->distances, from.bound);
    y->splitting = (spur){from.bound, from.behind, (uint32_t)y->origins.size - 1, from.place};
    return VC_OK;
}

/* Gives a spur's path, whose end runs from `start` to the end of the job's `paths`. */
static vc_status give(vc_job *job, spur s, size_t start) {
    vc_nodes *paths = &job->paths;
    const size_t beginning = s.place;
    VC_TRY(vc_spend(job, beginning));
    VC_TRY(VC_RESERVE(*paths, beginning));
    uint32_t *path = paths->at + start;
    memmove(path + beginning, path, (paths->size - start) * sizeof *path);
    memcpy(path, nodes_of(job, s.path), beginning * sizeof *path);
    paths->size += beginning;
    VC_PUSH(job->spans, (vc_span){start, paths->size - start});
    return note_path(job->own, s);
}

/* Opening the list has a router fetch it, for the search of the spur at this arc. */
static vc_status weight_of(vc_job *job, const uint32_t ends[2], uint64_t *weight) {
    vc_cursor c;
    *weight = 1;
    VC_TRY(vc_open_arcs(&c, job, VC_VIEW, VC_OUT, ends[0]));
    if (!job->index->shape.weighted) return VC_OK;
    VC_TRY(vc_seek_arcs(&c, &ends[1], 1));
    if (c.run.count) *weight = c.run.weight[0];
    return c.run.count ? VC_OK : VC_MALFORMED;
}

/* Adds the spurs of the last path. One round fetches the arcs of all its nodes. */
static vc_status split(vc_job *job) {
    yen *y = job->own;
    spur *s = &y->splitting;
    const uint32_t *nodes = nodes_of(job, s->path);
    vc_status outcome = VC_OK;
    uint64_t spent = job->spent;
    for (uint64_t place = s->place; place + 1 < job->spans.at[s->path].length; place++) {
        uint64_t weight;
        outcome = vc_both(outcome, weight_of(job, nodes + place, &weight));
        if (outcome != VC_OK) continue;
        VC_TRY(push(y, *s));
        s->behind += weight;
        s->place++;
        spent = job->spent;
    }
    vc_refund(job, spent);
    return outcome;
}

/* Gives the first spur's path, or else puts the spur back under a higher bound. */
static vc_status advance(vc_job *job) {
    yen *y = job->own;
    spur s = y->heap.at[0];
    uint64_t searched = job->spent - y->guide.arcs;
    if (searched > UNGUIDED_ARCS)
        VC_TRY(vc_guide_grow(job, &y->guide, s.bound, searched - UNGUIDED_ARCS));

    const size_t start = job->paths.size;
    const uint64_t spent = job->spent;
    vc_status status = examine(job, &s);
    if (status == VC_FETCH) {
        const bool was_short = job->spent - spent <= VC_SHORT_SEARCH;
        vc_refund(job, spent);
        return was_short ? foresee(job) : VC_FETCH;
    }
    VC_TRY(status);
    y->searches++;
    pop(y);
    if (s.bound == VC_UNREACHED || s.bound > job->query.max_distance) return VC_OK;
    s.is_fetched = job->paths.size > start;
    if (s.is_fetched && (!y->heap.size || precedes(s, y->heap.at[0]))) return give(job, s, start);
    job->paths.size = start;
    return push(y, s);
}

static bool has_enough(const vc_job *job) {
    const yen *y = job->own;
    return job->spans.size >= VC_MIN(y->question.limit, VC_NONE) ||
           job->paths.size > y->question.node_limit;
}

static vc_status find_more(vc_job *job) {
    yen *y = job->own;
    if (y->is_too_large) return VC_SPENT;
    while (!has_enough(job)) {
        VC_TRY(split(job));
        if (!y->heap.size) break;
        VC_TRY(advance(job));
    }
    return VC_OK;
}

/* The first path is the one that a query for a path gives, which the index mostly has at hand. */
static vc_status find_first(vc_job *job) {
    vc_refund(job, 0);
    VC_TRY(vc_batch.attempt(job));
    job->limit = job->query.budget; /* It is for the whole call. */
    job->next_look = 0;
    const vc_answer *answer = job->results.answers;
    job->spans.size = answer->status == VC_FOUND;
    return job->spans.size ? note_path(job->own, (spur){answer->upper, .path = VC_NONE}) : VC_OK;
}

static vc_status attempt(vc_job *job) {
    yen *y = job->own;
    vc_answer *answer = job->results.answers;
    if (!y->origins.size) VC_TRY(find_first(job));
    if (answer->status == VC_FOUND && !has_enough(job)) {
        if (!job->workspace) return VC_HEAVY;
        vc_status status = find_more(job);
        mark_beginning(job, 0, 0);
        if (status != VC_SPENT) VC_TRY(status);
        if (status == VC_SPENT) answer->status = VC_BUDGET_SPENT;
    }
    answer->rounds = (uint32_t)job->results.rounds;
    job->results.numbers = y->distances.at;
    job->results.number_count = y->distances.size;
    return VC_OK;
}

static bool is_quick(const vc_job *job) {
    const yen *y = job->own;
    return !y->origins.size;
}

/* A search that overflows the cache alone has spent the budget. */
static void shed_load(vc_job *job) {
    yen *y = job->own;
    if (!y->origins.size) {
        vc_batch.shed_load(job);
        return;
    }
    y->is_too_large = y->has_overflowed && y->searches == y->searches_at_overflow;
    y->has_overflowed = true;
    y->searches_at_overflow = y->searches;
}

static void release(void *own) {
    yen *y = own;
    free(y->origins.at);
    free(y->distances.at);
    free(y->heap.at);
    vc_frontier_free(&y->guide.frontier);
    for (int side = 0; side < 2; side++) {
        free(y->banned[side].at);
        free(y->banned_types[side].at);
    }
    free(y);
}

vc_job *vc_k_paths_new(const vc_index *index, const vc_query *query,
                       const vc_social_query *question) {
    static const vc_job_kind kind = {attempt, is_quick, shed_load, release};
    yen *y = calloc(1, sizeof *y);
    if (!y) return NULL;
    y->question = *question;
    vc_query first = *query;
    first.path = true;
    first.search = true;
    return vc_job_start(index, &first, &kind, y);
}

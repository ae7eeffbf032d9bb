/* Counts by a depth-first walk that remembers its sums.
 *
 * The number of ways on from a vertex depends only on what is still free in its strong component.
 * Where the walk enters a component all of that is free, so each vertex needs one sum, and a graph
 * without cycles takes one pass. Inside a component a sum is remembered under the set of vertices
 * ahead. That makes short work of chains of small cycles, but the problem is #P-complete (Valiant,
 * 1979), so a large and dense component spends the budget. */
#include "query/count.h"

enum {
    MOST_LIMBS = 64,
    MEMO_BUCKETS = 1 << 16,
    MEMO_BYTES = 32 << 20, /* past this, nothing more is remembered */
    STEPS_PER_LOOK = 1 << 12
};

/* The ways on from the first of some vertices, with only those free. Memo i has the sum that
 * follows the vertices' own by i places. */
typedef struct {
    uint64_t hash;
    uint32_t start, size; /* in `sets` */
    uint32_t older;       /* 1 + the number of the memo before it in its bucket, or 0 */
} memo;

typedef VC_ARRAY(uint64_t) limb_array;

typedef struct {
    vc_walk *walk;
    size_t limbs;
    limb_array sums;    /* by vertex, and then by memo; a vertex's is 0 until it is known */
    limb_array running; /* by step of the walk */
    vc_nodes homes;     /* by step: which of `sums` it works out, or VC_NONE */
    VC_ARRAY(memo) memos;
    vc_nodes sets;
    uint32_t *buckets; /* 1 + the number of the newest memo, or 0 */
} counter;

static vc_status append_zeros(limb_array *array, size_t count) {
    VC_TRY(VC_RESERVE(*array, count));
    memset(array->at + array->size, 0, count * sizeof *array->at);
    array->size += count;
    return VC_OK;
}

static uint64_t *sum_at(const counter *c, size_t home) {
    return &c->sums.at[home * c->limbs];
}

static uint64_t *running_sum(const counter *c) {
    return &c->running.at[c->running.size - c->limbs];
}

static bool is_known(const counter *c, uint32_t vertex) {
    uint64_t bits = 0;
    for (size_t limb = 0; limb < c->limbs; limb++) bits |= sum_at(c, vertex)[limb];
    return bits;
}

static vc_status add_ways(const counter *c, const uint64_t *ways) {
    uint64_t *sum = running_sum(c);
    uint64_t carry = 0;
    for (size_t limb = 0; limb < c->limbs; limb++) {
        carry = __builtin_add_overflow(sum[limb], carry, &sum[limb]);
        carry += __builtin_add_overflow(sum[limb], ways[limb], &sum[limb]);
    }
    return carry ? VC_OVERFLOW : VC_OK;
}

static vc_status enter(counter *c, uint32_t vertex, uint32_t home) {
    VC_TRY(vc_walk_enter(c->walk, vertex));
    VC_PUSH(c->homes, home);
    VC_TRY(append_zeros(&c->running, c->limbs));
    *running_sum(c) = vertex == c->walk->graph->target;
    return VC_OK;
}

static vc_status leave(counter *c) {
    const uint64_t *ways = running_sum(c);
    uint32_t home = c->homes.at[--c->homes.size];
    if (home != VC_NONE) memcpy(sum_at(c, home), ways, c->limbs * sizeof *ways);
    vc_walk_leave(c->walk);
    c->running.size -= c->limbs;
    return c->running.size ? add_ways(c, ways) : VC_OK;
}

static bool matches(const counter *c, const memo *known, uint64_t hash) {
    const vc_nodes *ahead = &c->walk->ahead;
    const uint32_t *set = &c->sets.at[known->start];
    bool same = known->hash == hash && known->size == ahead->size && set[0] == ahead->at[0];
    for (uint32_t i = 0; same && i < known->size; i++) same = vc_walk_is_ahead(c->walk, set[i]);
    return same;
}

static size_t memo_bytes(const counter *c) {
    size_t each = sizeof(memo) + c->limbs * sizeof *c->sums.at;
    return c->memos.size * each + (c->sets.size + c->walk->ahead.size) * sizeof *c->sets.at;
}

/* Goes on through a vertex past which the walk has just looked, unless the outcome is known. */
static vc_status recall_or_enter(counter *c, uint32_t vertex) {
    const vc_nodes *ahead = &c->walk->ahead;
    const uint32_t vertices = c->walk->graph->vertices;
    if (!c->buckets) c->buckets = calloc(MEMO_BUCKETS, sizeof *c->buckets);
    if (!c->buckets) return VC_NO_MEMORY;
    uint64_t hash = vertex;
    for (size_t i = 0; i < ahead->size; i++) hash += vc_mix(ahead->at[i]);
    uint32_t *newest = &c->buckets[hash % MEMO_BUCKETS];
    for (uint32_t i = *newest; i; i = c->memos.at[i - 1].older)
        if (matches(c, &c->memos.at[i - 1], hash))
            return add_ways(c, sum_at(c, (size_t)vertices + i - 1));

    size_t home = vertices + c->memos.size;
    if (memo_bytes(c) > MEMO_BYTES || home >= VC_NONE) return enter(c, vertex, VC_NONE);
    VC_PUSH(c->memos, (memo){hash, (uint32_t)c->sets.size, (uint32_t)ahead->size, *newest});
    *newest = (uint32_t)c->memos.size;
    for (size_t i = 0; i < ahead->size; i++) VC_PUSH(c->sets, ahead->at[i]);
    VC_TRY(append_zeros(&c->sums, c->limbs));
    return enter(c, vertex, (uint32_t)home);
}

static vc_status take_step(counter *c) {
    vc_walk *walk = c->walk;
    uint32_t here = walk->steps.at[walk->steps.size - 1].vertex;
    uint32_t next = vc_walk_next(walk);
    if (next == VC_NONE) return leave(c);
    if (walk->component[next] != walk->component[here])
        return is_known(c, next) ? add_ways(c, sum_at(c, next)) : enter(c, next, next);
    bool open;
    VC_TRY(vc_walk_look(walk, next, true, &open));
    if (!open) return VC_OK;
    return walk->ahead.size ? recall_or_enter(c, next) : enter(c, next, VC_NONE);
}

static vc_status count(counter *c) {
    vc_job *job = c->walk->job;
    VC_TRY(append_zeros(&c->sums, c->walk->graph->vertices * c->limbs));
    VC_TRY(enter(c, VC_ROUTE_SOURCE, VC_ROUTE_SOURCE));
    for (uint64_t steps = 0; c->walk->steps.size; steps++) {
        if (steps % STEPS_PER_LOOK == 0) VC_TRY(vc_job_interrupted(job));
        VC_TRY(take_step(c));
    }
    size_t bytes = c->limbs * sizeof *c->sums.at;
    job->results.route_count = malloc(bytes);
    if (!job->results.route_count) return VC_NO_MEMORY;
    memcpy(job->results.route_count, sum_at(c, VC_ROUTE_SOURCE), bytes);
    job->results.route_limbs = c->limbs;
    return VC_OK;
}

vc_status vc_count_routes(vc_walk *walk) {
    const uint64_t spent = walk->job->spent;
    vc_status status = VC_OVERFLOW;
    for (size_t limbs = 1; status == VC_OVERFLOW && limbs <= MOST_LIMBS; limbs *= 2) {
        counter c = {.walk = walk, .limbs = limbs};
        vc_refund(walk->job, spent); /* for any start with too few limbs */
        status = count(&c);
        while (walk->steps.size) vc_walk_leave(walk);
        free(c.sums.at);
        free(c.running.at);
        free(c.homes.at);
        free(c.memos.at);
        free(c.sets.at);
        free(c.buckets);
    }
    return status;
}

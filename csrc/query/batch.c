#include "query/batch.h"

#include "query/current.h"
#include "query/ends.h"
#include "query/pair.h"
#include "query/read.h"

enum {
    QUICK_PAIRS = 16,         /* the most that an attempt without a workspace answers, */
    QUICK_REQUESTS = 1 << 10, /* or asks shards about */
    PAIRS_PER_LOOK = 256,     /* between two readings of the clock */
    SHED_FACTOR = 8,
    CACHE_LINE = 64
};

/* ---- Mapped shards: the cost is cache misses, so pairs pass through a pipeline of loads. ---- */

enum {
    STAGE = 4,        /* pairs between one stage of the pipeline and the next */
    RING = 4 * STAGE, /* holds the pairs in the pipeline */
    USUAL_DEPTH = 4,  /* a head is loaded with the places of this many levels, */
    FIRST_LEVEL = 120 /* and this many bytes of the first */
};

typedef struct {
    vc_pair pair;
    bool ordinary; /* it needs two records, and goes through every stage */
} staged_pair;

VC_INLINE void load_ends(const vc_job *job, size_t i, bool anchors) {
    if (i >= job->query.count) return;
    vc_prefetch_end(job->index, VC_OUT, job->query.sources[i], anchors);
    vc_prefetch_end(job->index, VC_IN, job->query.targets[i], anchors);
}

VC_INLINE void load_changes(const vc_job *job, int side, uint32_t node, bool located) {
    vc_map_prefetch(vc_rows_of(job->overlay, side), node, located);
    vc_prefetch_edits(vc_edit_lists_of(job->overlay, side), node, located);
}

VC_INLINE vc_status load_offsets(const vc_job *job, size_t i, staged_pair *staged) {
    uint32_t source = job->query.sources[i];
    uint32_t target = job->query.targets[i];
    staged->ordinary = false;
    if (job->overlay->searching || vc_routes_fail(job) || source == target ||
        VC_MAX(source, target) >= job->index->shape.nodes)
        return VC_OK;
    VC_TRY(vc_find_ends(job->index, source, target, staged->pair.ends));
    staged->ordinary = !vc_share_anchor(staged->pair.ends);
    for (int side = 0; side < 2; side++) {
        uint32_t node = staged->pair.ends[side].anchor;
        const vc_shard *shard = vc_mapped(job->index, node);
        __builtin_prefetch(&shard->side[side].offsets[node - shard->start]);
        if (job->live) load_changes(job, side, side ? target : source, false);
    }
    return VC_OK;
}

VC_INLINE void load_heads(const vc_job *job, const staged_pair *staged) {
    uint64_t size = vc_tables_offset(&job->index->shape, USUAL_DEPTH) + FIRST_LEVEL;
    for (int side = 0; side < 2 && staged->ordinary; side++) {
        uint32_t node = staged->pair.ends[side].anchor;
        const vc_shard *shard = vc_mapped(job->index, node);
        uintptr_t start =
            (uintptr_t)shard->side[side].records + shard->side[side].offsets[node - shard->start];
        for (uint64_t at = 0; at < size; at += CACHE_LINE)
            __builtin_prefetch((const void *)(start + at));
        if (job->live) load_changes(job, side, staged->pair.ends[side].node, true);
    }
}

VC_INLINE vc_status load_tables(const vc_job *job, staged_pair *staged) {
    const vc_shape *shape = &job->index->shape;
    vc_meeting *meeting = &staged->pair.meeting;
    if (!staged->ordinary) return VC_OK;
    for (int side = 0; side < 2; side++) {
        uint32_t node = staged->pair.ends[side].anchor;
        VC_TRY(
            vc_shard_record(shape, vc_mapped(job->index, node), side, node, &meeting->end[side]));
    }
    vc_meet_hubs(shape, meeting);
    vc_meet_prefetch(shape, meeting, job->query.max_distance);
    return VC_OK;
}

static vc_status attempt_mapped(vc_job *job) {
    staged_pair ring[RING];
    const size_t count = job->query.count;
    /* The next pair for each stage. */
    size_t offsets = job->next;
    size_t heads = job->next;
    size_t tables = job->next;
    for (size_t i; (i = job->next) < count; job->next++) {
        load_ends(job, i + 5 * STAGE, false);
        load_ends(job, i + 4 * STAGE, true);
        for (; offsets < VC_MIN(i + 3 * STAGE + 1, count); offsets++)
            VC_TRY(load_offsets(job, offsets, &ring[offsets % RING]));
        for (; heads < VC_MIN(i + 2 * STAGE + 1, count); heads++)
            load_heads(job, &ring[heads % RING]);
        for (; tables < VC_MIN(i + STAGE + 1, count); tables++)
            VC_TRY(load_tables(job, &ring[tables % RING]));
        staged_pair *staged = &ring[i % RING];
        VC_TRY(staged->ordinary && !job->live ? vc_finish_pair(job, i, &staged->pair)
                                              : vc_answer_pair(job, i));
        if ((i + 1) % PAIRS_PER_LOOK == 0) VC_TRY(vc_job_interrupted(job));
    }
    return VC_OK;
}

/* ---- Remote shards: try every pending pair, then fetch all that they lacked in one round. ---- */

/* Starts loading what vc_find_ends will read for the pairs some way after `i`: first a word of the
 * ranked set, and then the anchor. Half the nodes may have one, so nothing branches on that. */
VC_INLINE void load_anchors(const vc_job *job, size_t i) {
    enum { AHEAD = 4 };
    if (i + 2 * AHEAD >= job->query.count) return;
    for (int side = 0; side < 2; side++) {
        const vc_anchors *anchors = &job->index->anchors[side];
        const uint32_t *nodes = side ? job->query.targets : job->query.sources;
        uint32_t near = nodes[i + AHEAD];
        uint32_t far = nodes[i + 2 * AHEAD];
        if (!anchors->borrowers || VC_MAX(near, far) >= job->index->shape.nodes) continue;
        __builtin_prefetch(&anchors->borrowers[far / VC_SET_WORD]);
        uint64_t word = anchors->borrowers[near / VC_SET_WORD];
        uint32_t before = (uint32_t)word & ((1u << near % VC_SET_WORD) - 1);
        uint64_t rank = (word >> VC_SET_WORD) + (uint64_t)__builtin_popcount(before);
        __builtin_prefetch(&anchors->anchor[VC_MIN(rank, anchors->count)]);
    }
}

/* A pair that proves long takes back what it wanted, and keeps what it has read. */
static vc_status answer_briefly(vc_job *job, size_t i) {
    vc_cache_begin_trial(&job->cache);
    const vc_status status = vc_answer_pair(job, i);
    if (status != VC_OK || job->results.answers[i].status != VC_UNSETTLED) return status;
    if (!job->kept_spans) job->kept_spans = calloc(job->query.count, sizeof *job->kept_spans);
    if (!job->kept_spans) return VC_NO_MEMORY;
    const size_t start = job->kept.size;
    VC_TRY(vc_cache_abandon_trial(&job->cache, &job->kept));
    job->kept_spans[i] = (vc_span){start, job->kept.size - start};
    return VC_OK;
}

static vc_status attempt_remote(vc_job *job) {
    const vc_answer *answers = job->results.answers;
    const bool brief = job->query.brief && job->query.search;
    size_t waiting = 0;
    size_t tried = 0;
    for (size_t i = job->next; i < job->query.count && waiting < job->window; i++) {
        if (answers[i].status != VC_PENDING) continue;
        if (job->cache.wants.size >= VC_MOST_WANTS) break;
        load_anchors(job, i);
        vc_status status = brief ? answer_briefly(job, i) : vc_answer_pair(job, i);
        if (status != VC_FETCH) VC_TRY(status);
        waiting += status == VC_FETCH;
        if (++tried % PAIRS_PER_LOOK == 0) VC_TRY(vc_job_interrupted(job));
    }
    while (job->next < job->query.count && answers[job->next].status != VC_PENDING) job->next++;
    return job->next == job->query.count ? VC_OK : VC_FETCH;
}

/* Starts over with fewer pairs at a time. A pair that overflows the cache alone has spent its
 * budget, and keeps the bounds of its last attempt. */
static void shed_load(vc_job *job) {
    if (job->window == 1 && job->cleared_for == job->next) {
        vc_answer *answer = &job->results.answers[job->next];
        if (!answer->method) answer->upper = VC_UNREACHED;
        answer->status = VC_BUDGET_SPENT;
    }
    job->window = VC_MAX(VC_MIN(job->window, job->query.count - job->next) / SHED_FACTOR, 1);
    job->cleared_for = job->next;
    job->fan_source.head = NULL;
}

static vc_status attempt(vc_job *job) {
    return job->index->shards ? attempt_mapped(job) : attempt_remote(job);
}

/* Remote pairs cost little until there are records to intersect. */
static bool is_quick(const vc_job *job) {
    bool only_asks = !job->index->shards && (job->query.fan || !job->results.rounds);
    return job->query.count - job->next <= (only_asks ? QUICK_REQUESTS : QUICK_PAIRS);
}

const vc_job_kind vc_batch = {
    .attempt = attempt, .is_quick = is_quick, .shed_load = shed_load, .release = free};

/* A job's life: its steps over mapped shards, its rounds over remote ones, and its limits. */
#define _POSIX_C_SOURCE 200809L
#include "query/job.h"

#include <float.h>
#include <math.h>
#include <time.h>

enum {
    QUICK_PAIRS = 16,        /* the most that a step without a workspace takes on */
    PAIRS_PER_LOOK = 256,    /* between two readings of the clock */
    ARCS_PER_LOOK = 1 << 16, /* likewise */
    CACHE_BYTES = 128 << 20
};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

vc_job *vc_job_new(const vc_index *index, const vc_query *query) {
    vc_job *job = calloc(1, sizeof *job);
    if (!job) return NULL;
    job->index = index, job->query = *query;
    job->deadline = now() + query->timeout;
    job->window = query->count, job->cleared_for = SIZE_MAX;
    job->spans.size = job->spans.room = query->path ? query->count : 0;
    job->spans.at = calloc(job->spans.size + 1, sizeof *job->spans.at);
    job->results.answers = calloc(query->count + 1, sizeof *job->results.answers);
    job->requests = calloc(index->shard_count, sizeof *job->requests);
    job->request_count = job->requests ? index->shard_count : 0;
    if (job->spans.at && job->results.answers && job->requests) return job;
    vc_job_free(job);
    return NULL;
}

void vc_job_free(vc_job *job) {
    for (uint32_t shard = 0; shard < job->request_count; shard++) free(job->requests[shard].at);
    vc_cache_clear(&job->cache);
    free(job->requests), free(job->results.answers), free(job->results.route_count);
    free(job->spans.at), free(job->paths.at), free(job);
}

void vc_job_cancel(vc_job *job) {
    job->cancelled = true;
}

vc_status vc_job_interrupted(vc_job *job) {
    return job->cancelled ? VC_CANCELLED : now() >= job->deadline ? VC_DEADLINE : VC_OK;
}

vc_status vc_job_look(vc_job *job) {
    if (job->spent > job->query.budget) return VC_SPENT;
    job->next_look = VC_MIN(job->query.budget, job->spent + ARCS_PER_LOOK);
    return vc_job_interrupted(job);
}

/* ---- Mapped shards: the cost is cache misses, so pairs pass through a pipeline of loads. ---- */

enum { STAGE = 4, RING = 8 };

VC_INLINE bool ordinary(const vc_job *job, size_t i) {
    const vc_query *query = &job->query;
    return i < query->count && !query->avoid_count && query->sources[i] != query->targets[i] &&
           VC_MAX(query->sources[i], query->targets[i]) != VC_NONE;
}

VC_INLINE uint32_t end_node(const vc_job *job, size_t i, int side) {
    return (side ? job->query.targets : job->query.sources)[i];
}

VC_INLINE void load_offsets(const vc_job *job, size_t i) {
    for (int side = 0; side < 2; side++) {
        uint32_t node = end_node(job, i, side);
        const vc_shard *shard = vc_mapped(job->index, node);
        __builtin_prefetch(&shard->side[side].offsets[node - shard->start]);
    }
}

VC_INLINE void load_heads(const vc_job *job, size_t i) {
    uint64_t size = vc_tables_offset(&job->index->shape, 4) + 120;
    for (int side = 0; side < 2; side++) {
        uint32_t node = end_node(job, i, side);
        const vc_shard *shard = vc_mapped(job->index, node);
        uintptr_t start =
            (uintptr_t)shard->side[side].records + shard->side[side].offsets[node - shard->start];
        for (uint64_t at = 0; at < size; at += 64) __builtin_prefetch((const void *)(start + at));
    }
}

VC_INLINE vc_status load_tables(const vc_job *job, size_t i, vc_meeting *meeting) {
    const vc_shape *shape = &job->index->shape;
    for (int side = 0; side < 2; side++) {
        uint32_t node = end_node(job, i, side);
        VC_TRY(
            vc_shard_record(shape, vc_mapped(job->index, node), side, node, &meeting->end[side]));
    }
    vc_meet_hubs(shape, meeting);
    vc_meet_prefetch(shape, meeting, job->query.max_distance);
    return VC_OK;
}

static vc_status step_mapped(vc_job *job) {
    vc_pair ring[RING];
    for (size_t i = job->next; i < job->next + STAGE; i++)
        if (ordinary(job, i)) VC_TRY(load_tables(job, i, &ring[i % RING].meeting));
    for (size_t i; (i = job->next) < job->query.count; job->next++) {
        if (ordinary(job, i + 3 * STAGE)) load_offsets(job, i + 3 * STAGE);
        if (ordinary(job, i + 2 * STAGE)) load_heads(job, i + 2 * STAGE);
        if (ordinary(job, i + STAGE))
            VC_TRY(load_tables(job, i + STAGE, &ring[(i + STAGE) % RING].meeting));
        VC_TRY(ordinary(job, i) ? vc_finish_pair(job, i, &ring[i % RING]) : vc_answer_pair(job, i));
        if ((i + 1) % PAIRS_PER_LOOK == 0) VC_TRY(vc_job_interrupted(job));
    }
    return VC_OK;
}

/* ---- Remote shards: try every pending pair, then fetch all that they lacked in one round. ---- */

static vc_status try_pending(vc_job *job) {
    const vc_answer *answers = job->results.answers;
    size_t waiting = 0, tried = 0;
    for (size_t i = job->next; i < job->query.count && waiting < job->window; i++) {
        if (answers[i].status != VC_PENDING) continue;
        if (job->cache.wants.size >= VC_MOST_WANTS) break;
        vc_status status = vc_answer_pair(job, i);
        if (status != VC_FETCH) VC_TRY(status);
        waiting += status == VC_FETCH;
        if (++tried % PAIRS_PER_LOOK == 0) VC_TRY(vc_job_interrupted(job));
    }
    while (job->next < job->query.count && answers[job->next].status != VC_PENDING) job->next++;
    return VC_OK;
}

/* Starts over with fewer pairs at a time. A pair that overflows the cache alone has spent its
 * budget, and keeps the bounds of its last attempt. */
static void relieve_cache(vc_job *job) {
    if (job->window == 1 && job->cleared_for == job->next) {
        vc_answer *answer = &job->results.answers[job->next];
        if (!answer->method) answer->upper = VC_UNREACHED;
        answer->status = VC_BUDGET_SPENT;
    }
    job->window = VC_MAX(VC_MIN(job->window, job->query.count - job->next) / 8, 1);
    job->cleared_for = job->next;
    job->fan_source.head = NULL;
    vc_cache_clear(&job->cache);
}

static vc_status step_remote(vc_job *job) {
    if (job->awaiting && !job->cache.delivered) return VC_MALFORMED; /* or it would ask for ever */
    job->awaiting = false;
    VC_TRY(try_pending(job));
    if (job->next < job->query.count && job->cache.bytes > CACHE_BYTES) {
        relieve_cache(job);
        VC_TRY(try_pending(job));
    }
    if (job->next == job->query.count) {
        vc_cache_clear(&job->cache);
        return VC_OK;
    }
    VC_TRY(vc_cache_requests(&job->cache, job->index, job->query.max_distance,
                             job->fan_source.head ? &job->fan_source : NULL, job->requests));
    job->awaiting = true;
    job->results.rounds++;
    return VC_FETCH;
}

vc_status vc_job_step(vc_job *job, vc_workspace *workspace) {
    VC_TRY(vc_job_interrupted(job));
    /* Remote pairs cost little until there are records to intersect. */
    size_t quick = !job->index->shards && (job->query.fan || !job->results.rounds) ? 64 : 1;
    if (!workspace && job->query.count - job->next > quick * QUICK_PAIRS) return VC_HEAVY;
    job->workspace = workspace;
    vc_status status = job->index->shards ? step_mapped(job) : step_remote(job);
    job->results.spans = job->spans.at, job->results.span_count = job->spans.size;
    job->results.path_nodes = job->paths.at, job->results.path_node_count = job->paths.size;
    return status;
}

const vc_buffer *vc_job_requests(const vc_job *job) {
    return job->requests;
}

vc_status vc_job_feed(vc_job *job, const uint8_t *reply, size_t size) {
    job->results.bytes_fetched += size;
    return vc_cache_feed(&job->cache, reply, size);
}

const vc_results *vc_job_results(const vc_job *job) {
    return &job->results;
}

size_t vc_answers_to_floats(const vc_answer *answers, size_t count, double scale, double *out) {
    size_t missing = 0;
    for (size_t i = 0; i < count; i++) {
        vc_answer answer = answers[i];
        out[i] = answer.status == VC_FOUND     ? (double)answer.upper / scale
                 : answer.status == VC_NO_PATH ? INFINITY
                 : answer.status == VC_FARTHER ? DBL_MAX
                                               : NAN;
        missing += answer.status == VC_BUDGET_SPENT ||
                   (answer.status == VC_FOUND && (answer.upper >> DBL_MANT_DIG || scale > 1e22));
    }
    return missing;
}

#include "query/job.h"

#include <float.h>
#include <math.h>

#include "query/batch.h"
#include "query/workspace.h"

static const double LARGEST_EXACT_SCALE = 1e22; /* the last power of ten that a double holds */
static const vc_view EMPTY_VIEW;                /* It leaves nothing out. */

void vc_job_init(vc_job *job, const vc_index *index, const vc_query *query,
                 const vc_job_kind *kind) {
    *job = (vc_job){.kind = kind, .index = index, .query = *query};
    job->overlay = index->ids.overlay ? index->ids.overlay : &vc_no_changes;
    job->live = index->ids.overlay || query->view;
    job->view = query->view ? query->view : &EMPTY_VIEW;
    if (query->count) {
        job->ends[0] = query->sources[0];
        job->ends[1] = query->targets[0];
    }
    job->deadline = query->timeout == INFINITY ? INFINITY : vc_now() + query->timeout;
    if (query->brief) job->query.budget = VC_MIN(query->budget, VC_SHORT_SEARCH);
    job->limit = job->query.budget;
    job->most_cached = VC_CACHE_BYTES;
    job->window = query->count;
    job->cleared_for = SIZE_MAX;
}

vc_job *vc_job_start(const vc_index *index, const vc_query *query, const vc_job_kind *kind,
                     void *own) {
    vc_job *job = malloc(sizeof *job);
    if (!job) {
        if (kind->release) kind->release(own);
        return NULL;
    }
    vc_job_init(job, index, query, kind);
    job->own = own;
    job->spans.size = job->spans.room = query->path ? query->count : 0;
    job->spans.at = calloc(job->spans.size + 1, sizeof *job->spans.at);
    job->results.answers = calloc(query->count + 1, sizeof *job->results.answers);
    job->requests = calloc(index->shard_count, sizeof *job->requests);
    job->request_count = job->requests ? index->shard_count : 0;
    if (job->spans.at && job->results.answers && job->requests) return job;
    vc_job_free(job);
    return NULL;
}

vc_job *vc_job_new(const vc_index *index, const vc_query *query) {
    return vc_job_start(index, query, &vc_batch, NULL);
}

void vc_job_free(vc_job *job) {
    if (job->kind->release) job->kind->release(job->own);
    for (uint32_t shard = 0; shard < job->request_count; shard++) free(job->requests[shard].at);
    vc_cache_clear(&job->cache);
    free(job->requests);
    free(job->results.answers);
    free(job->results.route_count);
    free(job->spans.at);
    free(job->paths.at);
    free(job->path_types.at);
    free(job->kept.at);
    free(job->kept_spans);
    free(job);
}

void vc_job_cancel(vc_job *job) {
    job->cancelled = true;
}

static vc_status step_remote(vc_job *job) {
    if (job->awaiting && !job->cache.delivered) return VC_MALFORMED; /* or it would ask for ever */
    job->awaiting = false;
    vc_status status = job->kind->attempt(job);
    if (status == VC_FETCH && job->cache.bytes > job->most_cached) {
        if (!job->kind->shed_load) return VC_SPENT;
        job->kind->shed_load(job);
        vc_cache_clear(&job->cache);
        status = job->kind->attempt(job);
    }
    if (status == VC_OK) vc_cache_clear(&job->cache);
    if (status != VC_FETCH) return status;

    VC_TRY(vc_cache_requests(&job->cache, job->index, job->query.max_distance,
                             job->fan_source.head ? &job->fan_source : NULL, job->requests));
    job->awaiting = true;
    job->results.rounds++;
    return VC_FETCH;
}

/* Marks the nodes to avoid in the job's workspace, or clears them again. */
static void toggle_avoided(vc_job *job) {
    for (size_t i = 0; job->workspace && i < job->view->avoid_count; i++)
        job->workspace->marks[job->view->avoid[i]] ^= VC_MARK_AVOIDED;
}

vc_status vc_job_step(vc_job *job, vc_workspace *workspace) {
    VC_TRY(vc_job_interrupted(job));
    /* A job that has read much may have as much to sort or to free. */
    const bool is_quick =
        job->spent <= VC_QUICK_ARCS && job->kind->is_quick && job->kind->is_quick(job);
    if (!workspace && !is_quick) return VC_HEAVY;
    if (workspace) VC_TRY(vc_workspace_fit(workspace, job->index));
    job->workspace = workspace;
    job->may_be_long = workspace;
    job->next_look = 0;
    toggle_avoided(job);
    vc_status status = job->index->shards ? job->kind->attempt(job) : step_remote(job);
    toggle_avoided(job);
    job->results.arcs_scanned = job->spent;
    job->results.spans = job->spans.at;
    job->results.span_count = job->spans.size;
    job->results.path_nodes = job->paths.at;
    job->results.path_types = job->path_types.at;
    job->results.path_node_count = job->paths.size;
    return status;
}

vc_status vc_job_take_over(vc_job *job, const vc_job *brief, size_t pair) {
    job->inherited = brief->results.answers[pair];
    const vc_span kept = brief->kept_spans ? brief->kept_spans[pair] : (vc_span){0};
    if (!kept.length) return VC_OK;
    return vc_cache_feed(&job->cache, brief->kept.at + kept.start, kept.length, false);
}

const vc_query *vc_job_query(const vc_job *job) {
    return &job->query;
}

const vc_buffer *vc_job_requests(const vc_job *job) {
    return job->requests;
}

vc_status vc_job_feed(vc_job *job, const uint8_t *reply, size_t size, bool lent) {
    job->results.bytes_fetched += size;
    return vc_cache_feed(&job->cache, reply, size, lent);
}

bool vc_job_borrows(const vc_job *job) {
    return job->cache.borrows;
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
                   (answer.status == VC_FOUND &&
                    (answer.upper >> DBL_MANT_DIG || scale > LARGEST_EXACT_SCALE));
    }
    return missing;
}

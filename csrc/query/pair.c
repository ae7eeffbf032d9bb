/* One pair, from its two ids to its answer: records first, and a search only if they fall short. */
#include "query/pair.h"

#include "query/current.h"
#include "query/ends.h"
#include "query/heads.h"
#include "query/path.h"
#include "query/routes.h"
#include "query/search.h"
#include "query/view.h"

static bool needs_parents(const vc_job *job) {
    return job->query.path && !job->query.routes;
}

/* `open` is the status to give if the bounds decide nothing. */
VC_INLINE void conclude(vc_job *job, size_t i, uint64_t lower, uint64_t upper, uint8_t method,
                        uint8_t open) {
    uint8_t status = lower == VC_UNREACHED             ? VC_NO_PATH
                     : lower > job->query.max_distance ? VC_FARTHER
                     : lower == upper                  ? VC_FOUND
                                                       : open;
    const uint32_t rounds = job->inherited.rounds + (uint32_t)job->results.rounds;
    job->results.answers[i] = (vc_answer){lower, upper, rounds, status, method};
}

VC_INLINE bool decided(const vc_job *job, const vc_meeting *meeting) {
    return vc_decided(meeting->lower, meeting->upper, job->query.max_distance);
}

static bool found(const vc_job *job, const vc_meeting *meeting) {
    return meeting->lower == meeting->upper && meeting->upper != VC_UNREACHED &&
           meeting->upper <= job->query.max_distance;
}

static vc_status find_routes(vc_job *job, vc_pair *pair) {
    vc_meeting *meeting = &pair->meeting;
    if (decided(job, meeting) && !found(job, meeting)) return VC_OK;
    VC_TRY(vc_search(job, pair, VC_AFRESH));
    return found(job, meeting) ? vc_collect_routes(job, meeting) : VC_OK;
}

static vc_status go_further(vc_job *job, vc_pair *pair) {
    if (job->query.routes) return find_routes(job, pair);
    if (!decided(job, &pair->meeting) && job->query.search)
        VC_TRY(vc_search(job, pair, VC_RESUMED));
    return job->query.path && found(job, &pair->meeting) ? vc_trace_path(job, pair) : VC_OK;
}

/* Writes down what has come of a pair, whose path is the last in the job's `paths`. */
static vc_status write_answer(vc_job *job, size_t i, const vc_pair *pair, vc_status status) {
    const vc_meeting *meeting = &pair->meeting;
    if (job->query.typed_path && job->query.path && status == VC_OK && found(job, meeting))
        status = vc_type_path(job, pair->path_start);
    conclude(job, i, meeting->lower, meeting->upper, meeting->method, VC_UNSETTLED);
    vc_answer *answer = &job->results.answers[i];
    if (status != VC_OK)
        answer->status = status != VC_SPENT                      ? VC_PENDING
                         : job->query.brief && job->query.search ? VC_UNSETTLED
                                                                 : VC_BUDGET_SPENT;
    if (answer->status == VC_FOUND && job->query.path)
        job->spans.at[i] = (vc_span){pair->path_start, job->paths.size - pair->path_start};
    else if (answer->status != VC_FOUND || !job->query.routes)
        job->paths.size = pair->path_start;
    if (answer->status != VC_FOUND && job->query.routes)
        job->spans.size = job->results.route_limbs = 0;
    return status == VC_SPENT ? VC_OK : status;
}

/* Goes on from the bounds that the pair has without a search. */
VC_INLINE vc_status answer_from_bounds(vc_job *job, size_t i, vc_pair *pair) {
    vc_meeting *meeting = &pair->meeting;
    if (decided(job, meeting) && !job->query.path && !job->query.routes) {
        conclude(job, i, meeting->lower, meeting->upper, meeting->method, VC_UNSETTLED);
        return VC_OK;
    }

    pair->path_start = job->paths.size;
    pair->has_middle = false;
    pair->searched = 0;
    vc_budget_pair(job);
    return write_answer(job, i, pair, go_further(job, pair));
}

static vc_status answer_live(vc_job *job, size_t i, uint32_t s, uint32_t t) {
    vc_pair pair;
    vc_status status = vc_answer_current(job, s, t, &pair);
    if (status == VC_OK && job->query.routes) status = find_routes(job, &pair);
    return write_answer(job, i, &pair, status);
}

vc_status vc_finish_pair(vc_job *job, size_t i, vc_pair *pair) {
    vc_meeting *meeting = &pair->meeting;
    VC_TRY(vc_meet_vicinities(&job->index->shape, meeting, job->query.max_distance));
    meeting->lower = vc_add(meeting->lower, vc_steps(pair->ends));
    meeting->upper = vc_add(meeting->upper, vc_steps(pair->ends));
    job->results.probes += meeting->probes;
    job->results.most_probes = VC_MAX(job->results.most_probes, meeting->probes);
    return answer_from_bounds(job, i, pair);
}

static vc_status same_node(vc_job *job, size_t i, uint32_t node) {
    vc_span span = {job->paths.size, 1};
    if (job->query.path || job->query.routes) VC_PUSH(job->paths, node);
    if (job->query.path) job->spans.at[i] = span;
    if (job->query.route_limit) VC_PUSH(job->spans, span);
    if (job->query.routes) {
        if (!(job->results.route_count = malloc(sizeof(uint64_t)))) return VC_NO_MEMORY;
        job->results.route_count[0] = job->results.route_limbs = 1;
    }
    conclude(job, i, 0, 0, VC_BY_VICINITY, VC_FOUND);
    return VC_OK;
}

/* Has the target's shard intersect the records, which spares the wire one or both of them. */
static vc_status ask_shard(vc_job *job, uint32_t s, uint32_t t, vc_verdict *verdict) {
    if (job->query.fan)
        VC_TRY(
            vc_fetch_record(job, vc_item_for(job, VC_ITEM_FRONT, VC_OUT, s, 0), &job->fan_source));
    vc_item item = vc_item_for(job, VC_ITEM_VERDICT, VC_IN, t, s);
    if (job->query.fan && !vc_cache_has(&job->cache, item)) {
        if (job->cache.loads.size) return VC_FETCH;
        job->source_round = job->results.rounds + 1;
    }
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    if (item.size != sizeof *verdict) return VC_MALFORMED;
    memcpy(verdict, bytes, sizeof *verdict);
    return VC_OK;
}

/* Answers the pair if a verdict on its anchors decides it. */
static vc_status take_verdict(vc_job *job, size_t i, const vc_end ends[2],
                              const vc_verdict *verdict) {
    if (verdict->lower > verdict->upper || verdict->method > VC_BY_COMPONENT) return VC_MALFORMED;
    uint64_t lower = vc_add(verdict->lower, vc_steps(ends));
    uint64_t upper = vc_add(verdict->upper, vc_steps(ends));
    if (vc_decided(lower, upper, job->query.max_distance)) {
        conclude(job, i, lower, upper, (uint8_t)verdict->method, VC_UNSETTLED);
        job->results.probes += verdict->probes;
    }
    return VC_OK;
}

/* Tries to answer a remote pair without fetching its records. */
static vc_status delegate(vc_job *job, size_t i, const vc_end ends[2]) {
    const vc_query *query = &job->query;
    const uint32_t anchors[2] = {ends[0].anchor, ends[1].anchor};
    vc_verdict verdict;
    if (vc_goes_heads_first(query))
        VC_TRY(vc_ask_heads_first(job, i, anchors, &verdict));
    else if (query->fan || (!query->matrix &&
                            vc_owner(job->index, anchors[0]) == vc_owner(job->index, anchors[1])))
        VC_TRY(ask_shard(job, anchors[0], anchors[1], &verdict));
    else
        return VC_OK;
    return take_verdict(job, i, ends, &verdict);
}

static vc_status read_ends(vc_job *job, uint32_t s, uint32_t t, vc_record end[2]) {
    const vc_index *index = job->index;
    if (index->shards)
        return vc_both(vc_shard_record(&index->shape, vc_mapped(index, s), VC_OUT, s, &end[0]),
                       vc_shard_record(&index->shape, vc_mapped(index, t), VC_IN, t, &end[1]));
    int kind = needs_parents(job) ? VC_ITEM_RECORD : VC_ITEM_FRONT;
    vc_item source = vc_item_for(job, kind, VC_OUT, s, 0);
    /* A dead end is in no inner level, however near: then the boundary does not suffice. */
    if (kind == VC_ITEM_FRONT && job->query.count == 1 && !vc_is_dead_end(index, t) &&
        !vc_cache_has(&job->cache, source))
        source = vc_item_for(job, VC_ITEM_BOUNDARY, VC_OUT, s, t);
    vc_status status = vc_fetch_record(job, source, &end[0]);
    return vc_both(status, vc_fetch_record(job, vc_item_for(job, kind, VC_IN, t, 0), &end[1]));
}

vc_status vc_answer_pair(vc_job *job, size_t i) {
    const vc_query *query = &job->query;
    const vc_index *index = job->index;
    uint32_t s = query->sources[i], t = query->targets[i];
    if (s == VC_NONE || t == VC_NONE) {
        job->results.answers[i] = (vc_answer){0, VC_UNREACHED, 0, VC_UNKNOWN, VC_BY_NOTHING};
        return VC_OK;
    }
    if (vc_is_hidden(job, s) || vc_is_hidden(job, t)) {
        conclude(job, i, VC_UNREACHED, VC_UNREACHED, VC_BY_COMPONENT, VC_NO_PATH);
        return VC_OK;
    }
    if (s == t) return same_node(job, i, s);
    vc_budget_pair(job);
    if (job->live) return answer_live(job, i, s, t);

    vc_pair pair;
    VC_TRY(vc_find_ends(index, s, t, pair.ends));
    if (vc_share_anchor(pair.ends)) {
        VC_TRY(vc_meet_at_anchor(job, &pair));
        return answer_from_bounds(job, i, &pair);
    }
    s = pair.ends[0].anchor;
    t = pair.ends[1].anchor;
    if (!index->shards && query->count > 1 && !needs_parents(job)) {
        VC_TRY(delegate(job, i, pair.ends));
        if (job->results.answers[i].status != VC_PENDING) return VC_OK;
    }
    VC_TRY(read_ends(job, s, t, pair.meeting.end));
    vc_meet_hubs(&index->shape, &pair.meeting);
    return vc_finish_pair(job, i, &pair);
}

#include "query/indexed.h"

#include "query/ends.h"
#include "query/path.h"
#include "query/read.h"
#include "query/search.h"

enum { CACHE_LINE = 64, HEAD_LINES = 5 };

VC_INLINE vc_status read_record(vc_job *job, int direction, uint32_t node, vc_ask ask,
                                vc_record *record) {
    const vc_index *index = job->index;
    if (index->shards)
        return vc_shard_record(&index->shape, vc_mapped(index, node), direction, node, record);
    int kind = ask.path || ask.parents ? VC_ITEM_RECORD : VC_ITEM_FRONT;
    return vc_fetch_record(job, vc_item_for(job, kind, direction, node, 0), record);
}

/* Until the other end's record has come, the first level is the best guess. */
static vc_status fetch_briefly(vc_job *job, vc_pair *pair, int side, vc_ask ask) {
    vc_record *end = pair->meeting.end;
    vc_status status = read_record(job, !side, pair->ends[!side].anchor, ask, &end[!side]);
    uint64_t levels = 1;
    if (status == VC_OK && ask.max_distance > end[!side].head->depth)
        levels = VC_MIN(ask.max_distance - end[!side].head->depth, VC_MAX_DEPTH);
    vc_item item = vc_item_for(job, VC_ITEM_INNER, side, pair->ends[side].anchor, (uint32_t)levels);
    return vc_both(status, vc_fetch_record(job, item, &end[side]));
}

VC_INLINE vc_status read_ends(vc_job *job, vc_pair *pair, vc_ask ask) {
    if ((ask.brief[VC_OUT] || ask.brief[VC_IN]) && !job->index->shards &&
        !job->index->shape.weighted && job->query.wire_version >= VC_WIRE_TICKETS)
        return fetch_briefly(job, pair, ask.brief[VC_IN], ask);
    vc_record *end = pair->meeting.end;
    vc_status status = read_record(job, VC_OUT, pair->ends[VC_OUT].anchor, ask, &end[VC_OUT]);
    return vc_both(status, read_record(job, VC_IN, pair->ends[VC_IN].anchor, ask, &end[VC_IN]));
}

VC_INLINE vc_status meet(vc_job *job, vc_pair *pair, vc_ask ask) {
    const vc_shape *shape = &job->index->shape;
    vc_meeting *meeting = &pair->meeting;
    uint64_t steps = vc_steps(pair->ends);
    ask.max_distance -= VC_MIN(steps, ask.max_distance);
    VC_TRY(read_ends(job, pair, ask));
    vc_meet_hubs(shape, meeting);
    VC_TRY(vc_meet_vicinities(shape, meeting, ask.max_distance));
    meeting->lower = vc_add(meeting->lower, steps);
    meeting->upper = vc_add(meeting->upper, steps);
    job->results.probes += meeting->probes;
    return VC_OK;
}

/* A search takes its limits from the job's query. */
static vc_status resume_search(vc_job *job, vc_pair *pair, vc_ask ask) {
    vc_query asked = job->query;
    job->query.max_distance = ask.max_distance;
    job->query.path = ask.path;
    job->query.routes = false;
    vc_status status = vc_search(job, pair, true);
    job->query = asked;
    return status;
}

vc_status vc_indexed_pair(vc_job *job, uint32_t s, uint32_t t, vc_ask ask, vc_bounds *bounds) {
    const vc_shape *shape = &job->index->shape;
    if (s == t) {
        *bounds = (vc_bounds){0, 0, VC_BY_VICINITY};
        if (ask.path) VC_PUSH(job->paths, s);
        return VC_OK;
    }
    if (VC_MAX(s, t) >= shape->nodes) {
        *bounds = (vc_bounds){VC_UNREACHED, VC_UNREACHED, VC_BY_COMPONENT};
        return VC_OK;
    }

    *bounds = (vc_bounds){0, VC_UNREACHED, VC_BY_NOTHING};
    vc_pair pair;
    pair.path_start = job->paths.size;
    pair.has_middle = false;
    vc_meeting *meeting = &pair.meeting;
    VC_TRY(vc_find_ends(job->index, s, t, pair.ends));
    VC_TRY(vc_share_anchor(pair.ends) ? vc_meet_at_anchor(job, &pair) : meet(job, &pair, ask));

    vc_status status = VC_OK;
    if (ask.search && !vc_decided(meeting->lower, meeting->upper, ask.max_distance))
        status = resume_search(job, &pair, ask);
    *bounds = (vc_bounds){meeting->lower, meeting->upper, meeting->method};
    VC_TRY(status);
    if (ask.path && vc_found(*bounds, ask.max_distance)) return vc_trace_path(job, &pair);
    job->paths.size = pair.path_start;
    return VC_OK;
}

void vc_indexed_prefetch(const vc_job *job, int direction, uint32_t node, bool head) {
    vc_end end;
    if (!job->index->shards || node >= job->index->shape.nodes) return;
    if (vc_end_of(job->index, direction, node, &end) != VC_OK) return;
    node = end.anchor;
    const vc_shard *shard = vc_mapped(job->index, node);
    const uint64_t *offset = &shard->side[direction].offsets[node - shard->start];
    __builtin_prefetch(offset);
    if (!head) return;
    uintptr_t start = (uintptr_t)shard->side[direction].records + *offset;
    for (uintptr_t line = 0; line < HEAD_LINES; line++)
        __builtin_prefetch((const void *)(start + line * CACHE_LINE));
}

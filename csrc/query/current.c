#include "query/current.h"

#include "query/edited.h"
#include "query/path.h"
#include "query/search.h"
#include "query/wide.h"

enum {
    /* Past this many pairs of portals, a search costs less. It takes a router many rounds. */
    MOST_PAIRS_MAPPED = 128,
    MOST_PAIRS_REMOTE = 1024,
    /* Past this many hazards, tracing a path costs less than ruling them out. */
    MOST_HAZARDS = 16
};

static bool avoids_any(const vc_query *query) {
    return query->avoid_count || query->avoid_arc_count;
}

static uint64_t portal_pairs(const vc_overlay *overlay, uint32_t s, uint32_t t) {
    uint32_t out;
    uint32_t in;
    vc_portals_of(overlay, VC_OUT, s, &out);
    vc_portals_of(overlay, VC_IN, t, &in);
    return ((uint64_t)out + 1) * ((uint64_t)in + 1);
}

static uint64_t hazard_count(const vc_overlay *overlay, uint32_t s, uint32_t t) {
    uint32_t out;
    uint32_t in;
    vc_hazards_of(overlay, VC_OUT, s, &out);
    vc_hazards_of(overlay, VC_IN, t, &in);
    return (uint64_t)out + in + overlay->wide_cuts.count;
}

bool vc_unaffected(const vc_job *job, uint32_t s, uint32_t t) {
    const vc_overlay *overlay = job->overlay;
    const vc_query *query = &job->query;
    if (overlay->searching || overlay->wide.count || avoids_any(query) || query->routes)
        return false;
    if (VC_MAX(s, t) >= job->index->shape.nodes || portal_pairs(overlay, s, t) > 1) return false;
    return !overlay->cuts || !(query->path || overlay->checks_all || hazard_count(overlay, s, t));
}

/* Adds to `length` what the records prove of a distance, unless that is past `most` already. */
static vc_status add_least(vc_job *job, uint32_t s, uint32_t t, uint64_t most, uint64_t *length) {
    if (*length > most || portal_pairs(job->overlay, s, t) > MOST_PAIRS_REMOTE) return VC_OK;
    vc_leg leg;
    vc_status status = vc_portal_distance(job, s, t, (vc_ask){most - *length}, &leg);
    *length = vc_add(*length, leg.bounds.lower);
    return status;
}

/* Whether a wide cut, or a hazard of either end, may lie on a walk as short as `distance`. Unlike
 * a path, this needs only records, which come in the same round as those of the distance. */
static vc_status any_hazard(vc_job *job, uint32_t s, uint32_t t, uint64_t distance,
                            bool *possible) {
    vc_status outcome = VC_OK;
    *possible = false;
    for (int side = 0; side < 2; side++) {
        uint32_t count;
        const vc_portal *hazards = vc_hazards_of(job->overlay, side, side ? t : s, &count);
        for (uint32_t i = 0; i < count; i++) {
            uint32_t from = side ? s : hazards[i].node;
            uint32_t to = side ? hazards[i].node : t;
            uint64_t length = hazards[i].length;
            outcome = vc_both(outcome, add_least(job, from, to, distance, &length));
            *possible |= length <= distance;
        }
    }
    for (uint32_t i = 0; i < job->overlay->wide_cuts.count; i++) {
        vc_wide_arc cut = job->overlay->wide_cuts.arc[i];
        uint64_t length = cut.weight;
        outcome = vc_both(outcome, add_least(job, s, cut.tail, distance, &length));
        outcome = vc_both(outcome, add_least(job, cut.head, t, distance, &length));
        *possible |= length <= distance;
    }
    return outcome;
}

static bool path_stands(const vc_job *job, size_t start) {
    const vc_query *query = &job->query;
    const uint32_t *path = job->paths.at;
    for (size_t i = start + 1; avoids_any(query) && i < job->paths.size; i++)
        if (vc_sorted_has(query->avoid, query->avoid_count, path[i]) ||
            vc_avoids_arc(query, path[i - 1], path[i]))
            return false;
    return !job->overlay->cuts || !vc_passes_cut(job, start);
}

/* Whether it is plain, before any record is read, that a pair's path will be traced. */
static bool must_trace(const vc_job *job, uint32_t s, uint32_t t) {
    const vc_overlay *overlay = job->overlay;
    if (job->query.routes) return false;
    if (job->query.path || avoids_any(&job->query)) return true;
    return overlay->cuts && (overlay->checks_all || hazard_count(overlay, s, t) > MOST_HAZARDS);
}

/* Finds the best route, and whether its length is that of a path that the query may take. */
static vc_status try_route(vc_job *job, uint32_t s, uint32_t t, vc_route *route, bool *stands) {
    const vc_query *query = &job->query;
    const bool cuts = job->overlay->cuts && !query->routes;
    bool trace = must_trace(job, s, t);
    vc_ask ask = {.max_distance = query->max_distance,
                  .search = query->search && !query->routes && !avoids_any(query),
                  .parents = trace};
    vc_status status = vc_best_route(job, s, t, ask, route);
    *stands = !job->overlay->cuts && !avoids_any(query);
    if (status == VC_FETCH && cuts && !trace)
        return vc_both(status, any_hazard(job, s, t, VC_UNREACHED, &trace));
    VC_TRY(status);
    if (query->routes || !vc_found(route->bounds, query->max_distance)) return VC_OK;

    if (cuts && !trace) {
        trace = route->leg_count > 1;
        if (!trace) VC_TRY(any_hazard(job, s, t, route->bounds.upper, &trace));
    }
    size_t start = job->paths.size;
    if (trace) VC_TRY(vc_trace_route(job, route));
    *stands = path_stands(job, start);
    if (!*stands) job->paths.size = start;
    return VC_OK;
}

vc_status vc_answer_current(vc_job *job, uint32_t s, uint32_t t, vc_pair *pair) {
    const vc_query *query = &job->query;
    vc_meeting *meeting = &pair->meeting;
    *pair = (vc_pair){.path_start = job->paths.size};
    pair->ends[VC_OUT] = vc_own_end(s);
    pair->ends[VC_IN] = vc_own_end(t);
    meeting->upper = VC_UNREACHED;

    uint64_t most = job->index->shards && query->search ? MOST_PAIRS_MAPPED : MOST_PAIRS_REMOTE;
    if (!job->overlay->searching && portal_pairs(job->overlay, s, t) <= most) {
        vc_route route;
        bool stands;
        vc_status status = try_route(job, s, t, &route, &stands);
        meeting->lower = route.bounds.lower;
        meeting->method = route.bounds.method;
        if (stands && !query->routes) meeting->upper = route.bounds.upper;
        VC_TRY(status);
    }
    if (query->routes) return VC_OK;
    if (query->search && !vc_decided(meeting->lower, meeting->upper, query->max_distance)) {
        meeting->upper = VC_UNREACHED;
        VC_TRY(vc_search(job, pair, false));
    }
    bool may_loop = job->index->shape.zero_weights && job->paths.size > pair->path_start;
    return may_loop ? vc_cut_loops(&job->paths, pair->path_start) : VC_OK;
}

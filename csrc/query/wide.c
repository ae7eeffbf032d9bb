#include "query/wide.h"

/* The best way found from the source to the head of a wide arc, over that arc. */
typedef struct {
    uint64_t distance;
    uint32_t previous; /* the wide arc before it, or VC_NONE */
    bool scanned;
    vc_leg leg; /* from there to this one */
} label;

typedef struct {
    vc_job *job;
    vc_ask ask;
    vc_route *route;
    label labels[VC_MOST_WIDE_ARCS];
    uint64_t unexplored; /* no route that was passed over is shorter */
} search;

/* Finds a leg that would be of use beside `outside` more, in a walk shorter than `bar`. */
static vc_status try_leg(search *s, uint32_t from, uint32_t to, uint64_t outside, uint64_t bar,
                         vc_leg *leg, bool *useful) {
    *useful = false;
    if (outside >= bar) return VC_OK;
    if (outside > s->ask.max_distance) {
        s->unexplored = VC_MIN(s->unexplored, outside);
        return VC_OK;
    }
    vc_ask ask = s->ask;
    ask.max_distance = VC_MIN(ask.max_distance, bar - 1) - outside;
    vc_status status = vc_portal_distance(s->job, from, to, ask, leg);
    *useful = status == VC_OK && vc_found(leg->bounds, ask.max_distance);
    uint64_t least = vc_add(outside, leg->bounds.lower);
    if (!*useful && least < bar) s->unexplored = VC_MIN(s->unexplored, least);
    if (leg->bounds.method == VC_BY_SEARCH) s->route->bounds.method = VC_BY_SEARCH;
    return status;
}

/* Goes on from the head of wide arc `from`, or from the source, to each of the others. */
static vc_status relax(search *s, uint32_t from, uint32_t node, uint64_t distance) {
    const vc_overlay *overlay = s->job->overlay;
    vc_status outcome = VC_OK;
    for (uint32_t i = 0; i < overlay->wide.count; i++) {
        label *next = &s->labels[i];
        uint64_t outside = vc_add(distance, overlay->wide.arc[i].weight);
        uint64_t bar = VC_MIN(next->distance, s->route->bounds.upper);
        vc_leg leg;
        bool useful;
        outcome = vc_both(outcome,
                          try_leg(s, node, overlay->wide.arc[i].tail, outside, bar, &leg, &useful));
        if (useful) *next = (label){outside + leg.bounds.upper, from, false, leg};
    }
    return outcome;
}

static vc_status finish(search *s, uint32_t from, uint32_t target) {
    vc_route *route = s->route;
    uint64_t distance = s->labels[from].distance;
    uint32_t node = s->job->overlay->wide.arc[from].head;
    vc_leg leg;
    bool useful;
    VC_TRY(try_leg(s, node, target, distance, route->bounds.upper, &leg, &useful));
    if (!useful) return VC_OK;
    route->bounds.upper = distance + leg.bounds.upper;
    if (route->bounds.method != VC_BY_SEARCH) route->bounds.method = leg.bounds.method;
    route->legs[0] = leg;
    route->leg_count = 1;
    for (uint32_t i = from; i != VC_NONE; i = s->labels[i].previous)
        route->legs[route->leg_count++] = s->labels[i].leg;
    return VC_OK;
}

static uint32_t nearest_unscanned(const search *s) {
    uint32_t nearest = VC_NONE;
    uint64_t least = s->route->bounds.upper;
    for (uint32_t i = 0; i < s->job->overlay->wide.count; i++)
        if (!s->labels[i].scanned && s->labels[i].distance < least) {
            least = s->labels[i].distance;
            nearest = i;
        }
    return nearest;
}

/* Asks for the records of the last legs in the same round as those of the first. */
static vc_status foresee(search *s, uint32_t target) {
    const vc_overlay *overlay = s->job->overlay;
    vc_ask records = {.max_distance = s->ask.max_distance, .parents = s->ask.parents};
    vc_status outcome = VC_FETCH;
    vc_leg leg;
    for (uint32_t i = 0; i < overlay->wide.count; i++)
        outcome = vc_both(
            outcome, vc_portal_distance(s->job, overlay->wide.arc[i].head, target, records, &leg));
    return outcome;
}

static vc_status explore(search *s, uint32_t source, uint32_t target) {
    const vc_overlay *overlay = s->job->overlay;
    for (uint32_t i = 0; i < overlay->wide.count; i++) s->labels[i].distance = VC_UNREACHED;
    vc_status status = relax(s, VC_NONE, source, 0);
    if (status == VC_FETCH) return foresee(s, target);
    VC_TRY(status);
    for (uint32_t i; (i = nearest_unscanned(s)) != VC_NONE;) {
        s->labels[i].scanned = true;
        VC_TRY(finish(s, i, target));
        VC_TRY(relax(s, i, overlay->wide.arc[i].head, s->labels[i].distance));
    }
    return VC_OK;
}

vc_status vc_best_route(vc_job *job, uint32_t s, uint32_t t, vc_ask ask, vc_route *route) {
    vc_status status = vc_portal_distance(job, s, t, ask, &route->legs[0]);
    route->bounds = route->legs[0].bounds;
    route->leg_count = 1;
    if (!job->overlay->wide.count) return status;

    search wide = {job, ask, route, .unexplored = route->bounds.lower};
    if (status == VC_OK || status == VC_FETCH) status = vc_both(status, explore(&wide, s, t));
    route->bounds.lower = status == VC_OK ? VC_MIN(wide.unexplored, route->bounds.upper) : 0;
    return status;
}

vc_status vc_trace_route(vc_job *job, const vc_route *route) {
    vc_status outcome = VC_OK;
    for (uint32_t i = route->leg_count; i--;)
        outcome = vc_both(outcome, vc_trace_leg(job, &route->legs[i], true));
    return outcome;
}

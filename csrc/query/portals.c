#include "query/portals.h"

/* A node's portals, itself first. */
typedef struct {
    const vc_portal *others;
    uint32_t node, count;
} portal_list;

VC_INLINE portal_list portals_of(const vc_job *job, int direction, uint32_t node) {
    portal_list list = {.node = node};
    list.others = vc_portals_of(job->overlay, direction, node, &list.count);
    list.count++;
    return list;
}

VC_INLINE vc_portal portal_at(portal_list list, uint32_t i) {
    return i ? list.others[i - 1] : (vc_portal){0, list.node, VC_NONE};
}

/* Asks the index about a pair of portals, only as far as it could improve on the leg. */
VC_INLINE vc_status try_portals(vc_job *job, vc_portal p, vc_portal q, vc_ask ask, vc_leg *leg) {
    vc_bounds *best = &leg->bounds;
    uint64_t outside = vc_add(p.length, q.length);
    if (outside >= best->upper) return VC_OK;
    if (outside > ask.max_distance) {
        best->lower = VC_MIN(best->lower, outside);
        return VC_OK;
    }
    ask.max_distance = VC_MIN(ask.max_distance, best->upper - 1) - outside;
    vc_bounds inside;
    vc_status status = vc_indexed_pair(job, p.node, q.node, ask, &inside);
    job->lookups++;
    best->lower = VC_MIN(best->lower, vc_add(outside, inside.lower));
    if (vc_add(outside, inside.upper) < best->upper) {
        best->upper = outside + inside.upper;
        leg->portal[VC_OUT] = p.node;
        leg->portal[VC_IN] = q.node;
        leg->indexed = inside.upper;
        if (best->method != VC_BY_SEARCH) best->method = inside.method;
    }
    if (inside.method == VC_BY_SEARCH) best->method = VC_BY_SEARCH;
    return status;
}

/* Tries every pair of portals. With `any`, the first walk within the limit will do, and the lower
 * bound is then void. */
VC_INLINE vc_status try_all(vc_job *job, vc_ask ask, bool any, vc_leg *leg) {
    portal_list out = portals_of(job, VC_OUT, leg->end[VC_OUT]);
    portal_list in = portals_of(job, VC_IN, leg->end[VC_IN]);
    vc_status outcome = VC_OK;
    leg->bounds.lower = leg->bounds.upper;
    for (uint32_t j = 0; j < in.count; j++)
        for (uint32_t i = 0; i < out.count; i++) {
            vc_status status = try_portals(job, portal_at(out, i), portal_at(in, j), ask, leg);
            if (status != VC_OK && status != VC_FETCH) {
                leg->bounds.lower = 0;
                return status;
            }
            if (any && leg->bounds.upper <= ask.max_distance) return VC_OK;
            outcome = vc_both(outcome, status);
        }
    return outcome;
}

static vc_leg new_leg(uint32_t s, uint32_t t) {
    return (vc_leg){.bounds = {0, VC_UNREACHED, VC_BY_COMPONENT}, .end = {s, t}};
}

/* The records come first, as the best that they give may spare a search. */
vc_status vc_portal_distance(vc_job *job, uint32_t s, uint32_t t, vc_ask ask, vc_leg *leg) {
    *leg = new_leg(s, t);
    vc_ask records = {.max_distance = ask.max_distance, .parents = ask.parents};
    VC_TRY(try_all(job, records, false, leg));
    if (leg->bounds.upper == VC_UNREACHED && leg->bounds.lower != VC_UNREACHED)
        leg->bounds.method = VC_BY_VICINITY;
    uint64_t proven = leg->bounds.lower;
    if (!ask.search || vc_decided(proven, leg->bounds.upper, ask.max_distance)) return VC_OK;
    records.search = true;
    vc_status status = try_all(job, records, false, leg);
    leg->bounds.lower = VC_MAX(leg->bounds.lower, proven);
    return status;
}

vc_status vc_portal_within(vc_job *job, int direction, uint32_t common, uint32_t node,
                           uint64_t length, bool *within) {
    vc_leg leg = direction == VC_OUT ? new_leg(common, node) : new_leg(node, common);
    vc_ask ask = {.max_distance = length};
    ask.brief[!direction] = true;
    vc_status status = try_all(job, ask, true, &leg);
    *within = leg.bounds.upper <= length;
    return status;
}

/* Appends the nodes from `node` to the one before its portal. */
static vc_status walk_to_portal(vc_job *job, int direction, uint32_t node, uint32_t portal) {
    while (node != portal) {
        VC_PUSH(job->paths, node);
        uint32_t count;
        const vc_portal *list = vc_portals_of(job->overlay, direction, node, &count);
        uint32_t i = 0;
        while (i < count && list[i].node != portal) i++;
        if (i == count) return VC_MALFORMED;
        node = list[i].next;
    }
    return VC_OK;
}

vc_status vc_trace_leg(vc_job *job, const vc_leg *leg, bool search) {
    size_t start = job->paths.size;
    VC_TRY(walk_to_portal(job, VC_OUT, leg->end[VC_OUT], leg->portal[VC_OUT]));
    vc_ask ask = {.max_distance = leg->indexed, .search = search, .path = true};
    vc_bounds inside;
    VC_TRY(vc_indexed_pair(job, leg->portal[VC_OUT], leg->portal[VC_IN], ask, &inside));
    if (!vc_found(inside, leg->indexed)) {
        job->paths.size = start;
        return search ? VC_MALFORMED : VC_OK;
    }
    size_t last_part = job->paths.size;
    VC_TRY(walk_to_portal(job, VC_IN, leg->end[VC_IN], leg->portal[VC_IN]));
    vc_reverse(&job->paths, last_part);
    return VC_OK;
}

bool vc_passes_cut(const vc_job *job, size_t start) {
    const uint32_t *path = job->paths.at;
    for (size_t i = start + 1; i < job->paths.size; i++)
        if (vc_is_cut(vc_edit_of(job->overlay, VC_OUT, path[i - 1], path[i]))) return true;
    return false;
}

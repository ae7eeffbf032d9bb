#include "query/current.h"

#include "query/grown.h"
#include "query/path.h"
#include "query/search.h"
#include "query/view.h"
#include "query/workspace.h"

enum { NOW_AND_THEN = 32 };

/* ---- A route's path ---- */

static vc_status through_contacts(vc_job *job, const vc_route *route) {
    const size_t start = job->paths.size;
    vc_status status = vc_patched_trace(job, &route->sides[VC_OUT], route->contact[VC_OUT]);
    vc_reverse(&job->paths, start);
    if (status == VC_OK) job->paths.size -= route->contact[0].node == route->contact[1].node;
    return vc_both(status, vc_patched_trace(job, &route->sides[VC_IN], route->contact[VC_IN]));
}

/* The first hub on a path of this length, or VC_NONE. With `sure`, neither entry is in doubt. */
static uint32_t hub_at(const vc_job *job, const vc_route *route, uint64_t length, bool sure) {
    for (uint32_t hub = 0; hub < job->index->shape.hubs; hub++) {
        vc_hub_entry out = vc_row_entry(&route->rows[VC_OUT], hub);
        vc_hub_entry in = vc_row_entry(&route->rows[VC_IN], hub);
        if (vc_add(out.distance, in.distance) == length && !(sure && (out.doubtful || in.doubtful)))
            return hub;
    }
    return VC_NONE;
}

static vc_status through_hub(vc_job *job, const vc_route *route, bool *found) {
    const uint32_t hub = hub_at(job, route, route->lower, true);
    if (hub == VC_NONE) return VC_MALFORMED;
    vc_status status = vc_descend(job, VC_OUT, job->ends[0], hub, found);
    size_t second_half = job->paths.size;
    VC_TRY(vc_both(status, vc_descend(job, VC_IN, job->ends[1], hub, found)));
    job->paths.size--; /* the hub ends both walks */
    vc_reverse(&job->paths, second_half);
    return VC_OK;
}

/* False only if the walk through the contacts is sure to be whole. This spares a router the round
 * that a path takes. */
static bool may_be_cut(const vc_job *job, const vc_route *route) {
    const vc_contact *contact = route->contact;
    if (!job->overlay->cuts) return false;
    return job->index->shape.zero_weights ||
           vc_has_cut(job->overlay, VC_OUT, contact[0].node, contact[1].node) ||
           vc_patched_may_be_cut(job, &route->sides[0], contact[0]) ||
           vc_patched_may_be_cut(job, &route->sides[1], contact[1]);
}

/* ---- The pair ---- */

/* Closes the pair's bounds if the query may take a path as short as the route's lower bound. If the
 * query wants a path, that one is then the last in the job's `paths`. */
static vc_status check_route(vc_job *job, const vc_route *route, vc_meeting *meeting) {
    const vc_query *query = &job->query;
    const bool by_hub = route->hubs.whole == route->lower;
    if (route->lower == VC_UNREACHED || route->lower > query->max_distance) return VC_OK;
    bool stands = by_hub || route->length == route->lower;
    if (stands && (query->path || query->view || (!by_hub && may_be_cut(job, route)))) {
        const size_t start = job->paths.size;
        VC_TRY(by_hub ? through_hub(job, route, &stands) : through_contacts(job, route));
        if (stands) VC_TRY(vc_view_has_path(job, start, route->lower, &stands));
        if (!stands || !query->path) job->paths.size = start;
    }
    if (stands) meeting->upper = route->lower;
    return VC_OK;
}

/* No path through a hub is shorter than the hub bound, in any view. So a search for a shorter path
 * can keep clear of the hubs, which have the longest lists. If it finds none, that bound is next.
 */
static vc_status search_around_hubs(vc_job *job, vc_route *route, vc_pair *pair) {
    vc_meeting *meeting = &pair->meeting;
    const uint64_t upper = meeting->upper, bound = route->hubs.any;
    if (!job->workspace) return VC_HEAVY;
    const uint8_t *marks = job->workspace->marks;
    if ((marks[job->ends[0]] | marks[job->ends[1]]) & VC_MARK_HUB) return VC_OK;
    /* If the view lacks the hub, this search would mostly be followed by another. */
    const uint32_t hub = job->query.view ? hub_at(job, route, bound, false) : VC_NONE;
    bool has_hub = true;
    if (hub != VC_NONE && vc_hub_has_rows(job->index, hub))
        VC_TRY(vc_has_node(job, job->index->hub_nodes[hub], &has_hub));
    if (!has_hub) return VC_OK;
    meeting->upper = bound;
    const vc_status status = vc_search(job, pair, VC_AROUND_HUBS);
    if (meeting->upper < bound) return status;
    meeting->upper = upper;
    route->lower = meeting->lower = VC_MIN(meeting->lower, bound);
    return status == VC_OK ? check_route(job, route, meeting) : status;
}

static bool is_open(const vc_job *job, const vc_meeting *meeting) {
    return job->query.search && !job->query.routes &&
           !vc_decided(meeting->lower, meeting->upper, job->query.max_distance);
}

static vc_status follow_route(vc_job *job, vc_pair *pair) {
    const vc_query *query = &job->query;
    vc_meeting *meeting = &pair->meeting;
    const bool traced = query->path || query->view;
    const int kind =
        !query->routes && (traced || job->overlay->cuts) ? VC_ITEM_RECORD : VC_ITEM_FRONT;
    vc_route route;
    vc_status status = vc_find_route(job, job->ends, kind, query->search && !query->routes, &route);
    meeting->lower = route.lower;
    meeting->method = route.method;
    if (query->routes) return status;
    if (!traced) meeting->upper = route.hubs.whole;
    VC_TRY(status);
    VC_TRY(check_route(job, &route, meeting));
    if (is_open(job, meeting) && route.lower < route.hubs.any)
        VC_TRY(search_around_hubs(job, &route, pair));
    job->routes.tried++;
    job->routes.decided += !is_open(job, meeting);
    return VC_OK;
}

vc_status vc_answer_current(vc_job *job, uint32_t s, uint32_t t, vc_pair *pair) {
    *pair = (vc_pair){.ends = {vc_own_end(s), vc_own_end(t)}, .path_start = job->paths.size};
    pair->meeting.upper = VC_UNREACHED;
    job->ends[0] = s;
    job->ends[1] = t;
    if (vc_records_bound(job) &&
        (!vc_routes_fail(job) || ++job->routes.skipped % NOW_AND_THEN == 0))
        VC_TRY(follow_route(job, pair));
    if (is_open(job, &pair->meeting)) VC_TRY(vc_search(job, pair, VC_AFRESH));
    bool may_loop = job->index->shape.zero_weights && job->paths.size > pair->path_start;
    return may_loop ? vc_cut_loops(&job->paths, pair->path_start) : VC_OK;
}

#include "query/current.h"

#include "query/grown.h"
#include "query/path.h"
#include "query/search.h"
#include "query/view.h"

enum { NOW_AND_THEN = 32 };

/* ---- A route's path ---- */

static vc_status through_contacts(vc_job *job, const vc_route *route) {
    const size_t start = job->paths.size;
    vc_status status = vc_patched_trace(job, &route->sides[VC_OUT], route->contact[VC_OUT]);
    vc_reverse(&job->paths, start);
    if (status == VC_OK) job->paths.size -= route->contact[0].node == route->contact[1].node;
    return vc_both(status, vc_patched_trace(job, &route->sides[VC_IN], route->contact[VC_IN]));
}

static vc_status through_hub(vc_job *job, const vc_route *route, bool *found) {
    for (uint32_t hub = 0; hub < job->index->shape.hubs; hub++) {
        vc_hub_entry out = vc_row_entry(&route->rows[VC_OUT], hub);
        vc_hub_entry in = vc_row_entry(&route->rows[VC_IN], hub);
        if (vc_add(out.distance, in.distance) != route->lower || out.doubtful || in.doubtful)
            continue;
        vc_status status =
            vc_descend(job, VC_OUT, route->sides[VC_OUT].indexed.end.node, hub, found);
        size_t second_half = job->paths.size;
        VC_TRY(vc_both(status,
                       vc_descend(job, VC_IN, route->sides[VC_IN].indexed.end.node, hub, found)));
        job->paths.size--; /* the hub ends both walks */
        vc_reverse(&job->paths, second_half);
        return VC_OK;
    }
    return VC_MALFORMED;
}

static bool has_cut_arc(const vc_job *job, size_t start) {
    const uint32_t *path = job->paths.at;
    for (size_t i = start + 1; i < job->paths.size; i++)
        if (vc_has_cut(job->overlay, VC_OUT, path[i - 1], path[i])) return true;
    return false;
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

/* Whether the query may take a path as short as the route's lower bound. If it is `traced`, that
 * path is the last in the job's `paths`. */
static vc_status check_route(vc_job *job, const vc_route *route, bool traced, bool *stands) {
    const bool by_hub = route->hubs.whole == route->lower;
    *stands = by_hub || route->length == route->lower;
    if (!*stands || !(traced || (!by_hub && may_be_cut(job, route)))) return VC_OK;
    const size_t start = job->paths.size;
    VC_TRY(by_hub ? through_hub(job, route, stands) : through_contacts(job, route));
    *stands = *stands && !has_cut_arc(job, start);
    if (*stands && job->query.view) VC_TRY(vc_view_has_path(job, start, route->lower, stands));
    if (!*stands || !job->query.path) job->paths.size = start;
    return VC_OK;
}

static vc_status bound_by_route(vc_job *job, const uint32_t ends[2], vc_meeting *meeting) {
    const vc_query *query = &job->query;
    const bool traced = query->path || query->view;
    const int kind =
        !query->routes && (traced || job->overlay->cuts) ? VC_ITEM_RECORD : VC_ITEM_FRONT;
    vc_route route;
    vc_status status = vc_find_route(job, ends, kind, query->search && !query->routes, &route);
    meeting->lower = route.lower;
    meeting->method = route.method;
    if (query->routes) return status;
    if (!traced) meeting->upper = route.hubs.whole;
    VC_TRY(status);
    if (route.lower == VC_UNREACHED || route.lower > query->max_distance) return VC_OK;
    bool stands;
    VC_TRY(check_route(job, &route, traced, &stands));
    if (stands) meeting->upper = route.lower;
    return VC_OK;
}

vc_status vc_answer_current(vc_job *job, uint32_t s, uint32_t t, vc_pair *pair) {
    const vc_query *query = &job->query;
    vc_meeting *meeting = &pair->meeting;
    *pair = (vc_pair){.ends = {vc_own_end(s), vc_own_end(t)}, .path_start = job->paths.size};
    meeting->upper = VC_UNREACHED;
    if (!job->overlay->searching && !job->view->beyond_default &&
        (!vc_routes_fail(job) || ++job->routes.skipped % NOW_AND_THEN == 0)) {
        VC_TRY(bound_by_route(job, (const uint32_t[]){s, t}, meeting));
        job->routes.tried++;
        job->routes.decided += vc_decided(meeting->lower, meeting->upper, query->max_distance);
    }
    if (query->routes) return VC_OK;
    if (query->search && !vc_decided(meeting->lower, meeting->upper, query->max_distance))
        VC_TRY(vc_search(job, pair, false));
    bool may_loop = job->index->shape.zero_weights && job->paths.size > pair->path_start;
    return may_loop ? vc_cut_loops(&job->paths, pair->path_start) : VC_OK;
}

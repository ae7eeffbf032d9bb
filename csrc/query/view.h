/* The graph as one query sees it: the current one, less what the query leaves out.
 *
 * There is one test of a node and one of an arc. Every search reads arcs through them, and a path
 * that the records offer stands only if it passes them. The nodes of `avoid` are apart: searches
 * mark those, which costs an arc nothing. */
#ifndef VC_VIEW_H
#define VC_VIEW_H

#include "query/degree.h"
#include "query/read.h"

VC_INLINE bool vc_hides_nodes(const vc_view *view) {
    return view && (view->hidden.nodes || view->degrees);
}

/* For a job that has a view. */
VC_INLINE vc_status vc_has_node(vc_job *job, uint32_t node, bool *has) {
    const vc_view *view = job->query.view;
    bool busy = false;
    *has = !vc_set_has(view->hidden, node);
    if (!view->degrees || !*has) return VC_OK;
    VC_TRY(vc_is_busy(job, node, &busy));
    *has =
        !busy | (node == job->ends[0]) | (node == job->ends[1]) | vc_set_has(view->members, node);
    return VC_OK;
}

/* Whether the types of the first list are all that decides. So it is for most nodes. */
VC_INLINE bool vc_is_plainly_typed(const vc_job *job, int direction, uint32_t node,
                                   const vc_typed_arcs *typed) {
    const vc_overlay *overlay = job->overlay;
    uint32_t edits = 0;
    if (overlay->marks) vc_map_get(&overlay->typed[direction & overlay->directed], node, &edits);
    return !(typed->arcs[1].count | edits | job->query.view->avoid_arc_count |
             job->query.avoid_arc_count);
}

/* Types come at random, so nothing branches on them. */
VC_INLINE void vc_copy_plainly(const vc_view *view, const vc_typed_arcs *typed, vc_arc_copy *copy) {
    const vc_arcs from = typed->arcs[0];
    const uint8_t *types = typed->types[0];
    const bool *wanted = view->types;
    uint32_t *heads = copy->head;
    uint64_t count = 0;
    for (uint64_t i = 0; i < from.count; i++) {
        heads[count] = from.head[i];
        if (copy->weight) copy->weight[count] = from.weight[i];
        count += wanted[types[i]];
    }
    copy->count = count;
}

/* Of the default types, and to any node. */
VC_INLINE vc_status vc_read_edited_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    VC_TRY(vc_read_indexed_arcs(job, direction, node, arcs));
    const bool edited = job->index->ids.overlay || job->query.avoid_arc_count;
    return edited ? vc_edit_arcs(job, direction, node, arcs) : VC_OK;
}

/* For a view that has types, or hides nodes. */
vc_status vc_read_view(vc_job *job, int direction, uint32_t node, vc_arcs *arcs);

/* Heads ascend, and are to be checked against vc_node_count. They last until the step ends or the
 * cache is cleared. */
VC_INLINE vc_status vc_read_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    const vc_view *view = job->query.view;
    return (view && view->types) || vc_hides_nodes(view)
               ? vc_read_view(job, direction, node, arcs)
               : vc_read_edited_arcs(job, direction, node, arcs);
}

/* Whether the query avoids a node, or hides it by a tag. That holds of an end too. */
VC_INLINE bool vc_is_avoided(const vc_job *job, uint32_t node) {
    const vc_view *view = job->query.view;
    return vc_sorted_has(job->query.avoid, job->query.avoid_count, node) ||
           (view && vc_set_has(view->hidden, node));
}

/* Whether so few of a batch's routes stay within its view that it is quicker to search at once. A
 * path is not to depend on the other pairs, so this is only for distances. */
VC_INLINE bool vc_routes_fail(const vc_job *job) {
    enum { FIRST_TRIES = 32, SELDOM = 8 };
    const vc_query *query = &job->query;
    return query->view && !query->path && query->search && job->index->shards &&
           job->routes.tried >= FIRST_TRIES + SELDOM * job->routes.decided;
}

/* Says which two nodes are exempt from `max_degree` from now on. */
void vc_set_ends(vc_job *job, uint32_t source, uint32_t target);

/* Whether the view has the job's last path, from `start` on, and at this length. */
vc_status vc_view_has_path(vc_job *job, size_t start, uint64_t length, bool *has);
/* Writes the `path_types` of that path, which the view has. */
vc_status vc_type_path(vc_job *job, size_t start);

#endif

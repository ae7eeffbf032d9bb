/* The graph as one query sees it: the current one, less what the query leaves out.
 *
 * There is one test of a node and one of an arc. Every search reads arcs through them, and a path
 * that the records offer stands only if it passes them. The nodes of `avoid` are apart: searches
 * mark those, which costs an arc nothing. */
#ifndef VC_VIEW_H
#define VC_VIEW_H

#include "query/read.h"

vc_status vc_read_view(vc_job *job, int direction, uint32_t node, vc_arcs *arcs);

/* Heads ascend, and are to be checked against vc_node_count. They last until the step ends or the
 * cache is cleared. */
VC_INLINE vc_status vc_read_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    if (job->query.view) return vc_read_view(job, direction, node, arcs);
    VC_TRY(vc_read_indexed_arcs(job, direction, node, arcs));
    return job->live ? vc_edit_arcs(job, direction, node, arcs) : VC_OK;
}

/* Whether the query avoids a node, or hides it by a tag. That holds of an end too. */
VC_INLINE bool vc_is_avoided(const vc_job *job, uint32_t node) {
    const vc_view *view = job->query.view;
    return vc_sorted_has(job->query.avoid, job->query.avoid_count, node) ||
           (view && vc_set_has(view->hidden, node));
}

/* Says which two nodes are exempt from `max_degree` from now on. */
void vc_set_ends(vc_job *job, uint32_t source, uint32_t target);

/* Whether the view has the job's last path, from `start` on, and at this length. */
vc_status vc_view_has_path(vc_job *job, size_t start, uint64_t length, bool *has);
/* Writes the `path_types` of that path, which the view has. */
vc_status vc_type_path(vc_job *job, size_t start);

#endif

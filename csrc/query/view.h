/* The graph as one query sees it: the current one, less what the query leaves out.
 *
 * There is one test of an arc, which the cursor makes, and one test of a node. Every search uses
 * both, and a path that the records offer stands only if it passes them. */
#ifndef VC_VIEW_H
#define VC_VIEW_H

#include "query/cursor.h"
#include "query/degree.h"

/* Whether the view lacks a node by its id or by a tag. That holds of a query's ends too. */
VC_INLINE bool vc_is_hidden(const vc_job *job, uint32_t node) {
    const vc_view *view = job->view;
    return vc_set_has(view->hidden, node) || vc_sorted_has(view->avoid, view->avoid_count, node);
}

/* Whether records and hub rows give lower bounds on the view's distances. */
VC_INLINE bool vc_records_bound(const vc_job *job) {
    return !job->overlay->searching && !job->view->beyond_default;
}

/* Whether a search must test nodes. Those to avoid are marked in its workspace beforehand. */
VC_INLINE bool vc_tests_nodes(const vc_job *job) {
    return job->view->hidden.nodes || job->view->degrees;
}

/* The job's `ends` are exempt from `max_degree`. On failure `has` is cleared. */
VC_INLINE vc_status vc_has_node(vc_job *job, uint32_t node, bool *has) {
    *has = !vc_is_hidden(job, node);
    if (!job->view->degrees || !*has || node == job->ends[0] || node == job->ends[1]) return VC_OK;
    bool busy = true;
    const vc_status status = vc_is_busy(job, node, &busy);
    *has = !busy;
    return status;
}

/* Writes to `kept` those of some nodes that the view has. It may be the same array. */
vc_status vc_keep_in_view(vc_job *job, const uint32_t *nodes, size_t count, uint32_t *kept,
                          size_t *kept_count);

/* Whether the view has the job's last path, from `start` on, and at this length. That path is one
 * of the grown graph. */
vc_status vc_view_has_path(vc_job *job, size_t start, uint64_t length, bool *has);
/* Writes the `path_types` of that path, which the view has. */
vc_status vc_type_path(vc_job *job, size_t start);

#endif

/* Whether a node has more neighbors than a view allows.
 *
 * A degree is that of the current graph, over the default types. A node that is joined both ways
 * counts once. The degree in the index is noted when it is first needed, for all later jobs, and
 * changes keep the difference from it. */
#ifndef VC_DEGREE_H
#define VC_DEGREE_H

#include "query/state.h"

/* Sets the node's entry in the view's `degrees` to one more than its degree in the index. */
vc_status vc_note_degree(vc_job *job, uint32_t node);

/* A guess from the noted degree alone, for a view that has a `max_degree`. */
VC_INLINE bool vc_seems_busy(const vc_job *job, uint32_t node) {
    return node < job->index->shape.nodes &&
           __atomic_load_n(&job->view->degrees[node], __ATOMIC_RELAXED) >
               vc_add(job->view->max_degree, 1);
}

/* For such a view too. */
VC_INLINE vc_status vc_is_busy(vc_job *job, uint32_t node, bool *busy) {
    const vc_view *view = job->view;
    const vc_marks *marks = job->overlay->marks;
    const bool indexed = node < job->index->shape.nodes;
    if (indexed && !__atomic_load_n(&view->degrees[node], __ATOMIC_RELAXED))
        VC_TRY(vc_note_degree(job, node));
    uint64_t degree = indexed ? __atomic_load_n(&view->degrees[node], __ATOMIC_RELAXED) - 1 : 0;
    const bool is_near = degree - view->max_degree + VC_DEGREE_DRIFT <= 2 * VC_DEGREE_DRIFT;
    if (marks && (is_near || !indexed || vc_marked(marks, VC_DEGREE_MOVED, node)))
        degree += (uint64_t)vc_degree_change(job->overlay, node);
    *busy = degree > view->max_degree;
    return VC_OK;
}

#endif

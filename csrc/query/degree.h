/* Whether a node has more neighbors than a view allows. */
#ifndef VC_DEGREE_H
#define VC_DEGREE_H

#include "query/state.h"

vc_status vc_count_against_limit(vc_job *job, uint32_t node, bool *busy);

/* Over the default types of the current graph. One that is joined both ways counts once. */
VC_INLINE vc_status vc_is_busy(vc_job *job, uint32_t node, bool *busy) {
    const vc_view *view = job->query.view;
    if (node < job->index->shape.nodes && !job->overlay->marks) {
        const uint16_t noted = __atomic_load_n(&view->degrees[node], __ATOMIC_RELAXED);
        *busy = noted - 1u > view->max_degree;
        if (noted && noted < UINT16_MAX) return VC_OK;
    }
    return vc_count_against_limit(job, node, busy);
}

#endif

#include "query/unreachable.h"

/* Whether `row` has a hub in reach that `other` has not. */
static bool has_more_hubs(const vc_shape *shape, const vc_row *row, const vc_row *other) {
    for (uint32_t hub = 0; hub < shape->hubs; hub++)
        if (vc_row_entry(row, hub).distance != VC_UNREACHED &&
            vc_row_entry(other, hub).distance == VC_UNREACHED)
            return true;
    return false;
}

vc_status vc_rule_out_path(vc_job *job, const vc_indexed *source, const vc_indexed *target,
                           const vc_row rows[2], bool *unreachable) {
    const vc_overlay *overlay = job->overlay;
    const vc_shape *shape = &job->index->shape;
    const vc_head *s = source->record.head;
    const vc_head *t = target->record.head;
    *unreachable = vc_joined_component(overlay, source->component) !=
                       vc_joined_component(overlay, target->component) ||
                   (s && t && !overlay->against_order && s->order < t->order);
    if (*unreachable || !shape->directed) return VC_OK;

    /* A hub that reaches the source and not the target, or that the target alone reaches. */
    vc_row into_source;
    vc_row out_of_target;
    vc_status status = vc_read_row(job, VC_IN, source->end.node, &into_source);
    VC_TRY(vc_both(status, vc_read_row(job, VC_OUT, target->end.node, &out_of_target)));
    *unreachable = has_more_hubs(shape, &into_source, &rows[VC_IN]) ||
                   has_more_hubs(shape, &out_of_target, &rows[VC_OUT]);
    return VC_OK;
}

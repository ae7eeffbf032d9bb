#include "query/view.h"

vc_status vc_keep_in_view(vc_job *job, const uint32_t *nodes, size_t count, uint32_t *kept,
                          size_t *kept_count) {
    vc_status outcome = VC_OK;
    size_t size = 0;
    for (size_t i = 0; i < count && outcome <= VC_FETCH; i++) {
        bool has;
        outcome = vc_both(outcome, vc_has_node(job, nodes[i], &has));
        kept[size] = nodes[i];
        size += has;
    }
    *kept_count = size;
    return outcome;
}

vc_status vc_view_has_path(vc_job *job, size_t start, uint64_t length, bool *has) {
    const vc_view *view = job->view;
    const uint32_t *path = job->paths.at;
    for (size_t i = start + 1; view->types && i < job->paths.size; i++)
        vc_prefetch_arcs(job, VC_VIEW, VC_OUT, path[i - 1], true);
    vc_status outcome = VC_OK;
    uint64_t sum = 0;
    *has = true;
    for (size_t i = start + 1; *has && i < job->paths.size; i++)
        *has = !vc_has_cut(job->overlay, VC_OUT, path[i - 1], path[i]);
    for (size_t i = start + 1; *has && i < job->paths.size; i++) {
        vc_status status = vc_has_node(job, path[i], has);
        *has |= status == VC_FETCH;
        if (*has && view->types) {
            vc_cursor c;
            const vc_status read = vc_find_arc(&c, job, VC_VIEW, VC_OUT, path[i - 1], path[i]);
            if (read == VC_OK)
                sum = vc_add(sum, c.run.count ? vc_weight_at(&c.run, 0) : VC_UNREACHED);
            status = vc_both(status, read);
            *has = sum <= length;
        } else if (*has && view->avoid_arc_count) {
            *has = !vc_avoids_arc(view, VC_OUT, path[i - 1], path[i], VC_ANY_TYPE);
        }
        if (status != VC_FETCH) VC_TRY(status);
        outcome = vc_both(outcome, status);
    }
    return *has ? outcome : VC_OK;
}

vc_status vc_type_path(vc_job *job, size_t start) {
    const uint32_t *path = job->paths.at;
    job->path_types.size = 0;
    VC_TRY(VC_RESERVE(job->path_types, job->paths.size));
    vc_status outcome = VC_OK;
    for (size_t i = start + 1; i < job->paths.size && outcome <= VC_FETCH; i++) {
        vc_cursor c;
        const vc_status status = vc_find_arc(&c, job, VC_TYPED_VIEW, VC_OUT, path[i - 1], path[i]);
        if (status == VC_OK && !c.run.count) return VC_MALFORMED;
        if (status == VC_OK) job->path_types.at[i - 1] = c.types[0];
        outcome = vc_both(outcome, status);
    }
    return outcome;
}

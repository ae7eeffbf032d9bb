#include "query/ends.h"

#include "query/cursor.h"

/* Twins, and pendants in a graph without direction or weights, may be each other's neighbours. */
static bool may_be_neighbours(const vc_shape *shape, const vc_end ends[2]) {
    bool pendants = ends[0].node != ends[0].anchor && ends[1].node != ends[1].anchor;
    return ends[0].twin || ends[1].twin || (pendants && !shape->directed && !shape->weighted);
}

vc_status vc_meet_at_anchor(vc_job *job, vc_pair *pair) {
    const vc_shape *shape = &job->index->shape;
    const vc_end *ends = pair->ends;
    uint64_t distance = vc_steps(ends);
    uint32_t between = ends[0].anchor;
    if (may_be_neighbours(shape, ends)) {
        vc_cursor c;
        VC_TRY(vc_open_arcs(&c, job, VC_INDEXED, VC_OUT, ends[0].node));
        VC_TRY(vc_seek_arcs(&c, &ends[1].node, 1));
        if (c.run.count) {
            between = VC_NONE;
        } else if (ends[0].twin || ends[1].twin) {
            vc_open_arcs(&c, job, VC_INDEXED, VC_OUT, ends[0].node);
            if (!vc_next_run(&c)) return c.status == VC_OK ? VC_MALFORMED : c.status;
            between = c.run.head[0];
        }
        distance = between == VC_NONE ? 1 : 2;
    } else if (between == ends[0].node || between == ends[1].node) {
        between = VC_NONE;
    }
    pair->meeting = (vc_meeting){
        .lower = distance, .upper = distance, .method = VC_BY_VICINITY, .node = between};
    return VC_OK;
}

vc_status vc_attach_ends(vc_job *job, const vc_pair *pair) {
    vc_nodes *paths = &job->paths;
    const vc_end *source = &pair->ends[0];
    const vc_end *target = &pair->ends[1];
    VC_TRY(VC_RESERVE(*paths, 2));
    uint32_t *first = paths->at + pair->path_start;
    if (source->node != source->anchor && !source->twin)
        memmove(first + 1, first, (paths->size++ - pair->path_start) * sizeof *first);
    *first = source->node;
    paths->size += target->node != target->anchor && !target->twin;
    paths->at[paths->size - 1] = target->node;
    return VC_OK;
}

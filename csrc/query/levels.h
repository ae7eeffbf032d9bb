/* The search of an unweighted graph. search.h says what a search does. */
#ifndef VC_LEVELS_H
#define VC_LEVELS_H

#include "query/view.h"
#include "query/workspace.h"

/* As vc_read_arcs, but heads may be nodes that the view lacks, and last only until the next call.
 */
VC_INLINE vc_status vc_read_unsifted(vc_job *job, int side, uint32_t node, vc_arcs *arcs) {
    const vc_view *view = job->query.view;
    if (!view || !view->types) return vc_read_edited_arcs(job, side, node, arcs);
    vc_typed_arcs typed;
    VC_TRY(vc_read_typed_arcs(job, side, node, VC_NONE, &typed));
    if (!vc_is_plainly_typed(job, side, node, &typed)) return vc_read_view(job, side, node, arcs);
    VC_TRY(VC_RESERVE(job->workspace->heads, typed.arcs[0].count));
    vc_arc_copy copy = {.head = job->workspace->heads.at};
    vc_copy_plainly(view, &typed, &copy);
    *arcs = vc_copied_arcs(copy);
    return VC_OK;
}

/* How far a level's nodes have been loaded: where their arcs lie, and then the arcs. */
typedef struct {
    size_t places, arcs;
} vc_loading;

/* Starts loading the arcs of the nodes that follow place `i` in a side's queue, up to `end`. */
VC_INLINE void vc_load_ahead(vc_job *job, int side, size_t i, size_t end, vc_loading *done) {
    enum { AHEAD = 8 };
    const vc_visit *queue = job->workspace->queue[side].at;
    const bool typed = job->query.view && job->query.view->types;
    const bool edited = job->index->ids.overlay;
    if (!job->index->shards) return;
    for (; done->places < VC_MIN(i + 2 * AHEAD, end); done->places++) {
        vc_prefetch_place(job->index, side, queue[done->places].node);
        if (edited) vc_prefetch_edits(job->overlay, side, queue[done->places].node, false);
    }
    for (; done->arcs < VC_MIN(i + AHEAD, end); done->arcs++) {
        vc_arcs arcs;
        if (vc_read_indexed_arcs(job, side, queue[done->arcs].node, &arcs) == VC_OK && arcs.count)
            vc_prefetch_heads(arcs);
        if (typed) vc_prefetch_types(job->index, side, queue[done->arcs].node);
        if (edited) vc_prefetch_edits(job->overlay, side, queue[done->arcs].node, true);
    }
}

vc_status vc_search_levels(vc_job *job, vc_pair *pair, bool resume);

#endif

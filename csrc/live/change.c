/* The kind of job that applies changes to a copy of an overlay.
 *
 * It first writes the items' edits, in order, which makes the current graph. live/rows.c then
 * brings the rest up to them all at once. It keeps its progress between rounds. */
#include "live/edit.h"
#include "query/job.h"

enum { ITEMS_AHEAD = 1 << 12 }; /* whose first reads share a round */

typedef struct {
    vc_editor editor;
    vc_change_items items;
    size_t next;
    vc_status failure; /* of reading the items */
    bool done;
} change;

static void release(void *own) {
    change *c = own;
    vc_overlay_free(c->editor.overlay);
    vc_editor_free(&c->editor);
    free(c->items.at);
    free(c);
}

static vc_status foresee(const change *c, vc_job *job) {
    vc_status outcome = VC_FETCH;
    for (size_t i = c->next; i < c->items.size && job->cache.wants.size < ITEMS_AHEAD; i++)
        outcome = vc_both(outcome, vc_foresee_item(job, &c->items.at[i]));
    return outcome;
}

static vc_status apply_items(change *c, vc_job *job) {
    job->most_cached = SIZE_MAX; /* An item needs its node's lists, however long they are. */
    while (c->next < c->items.size) {
        const vc_change_item *item = &c->items.at[c->next];
        size_t targets = 0;
        while (c->next + targets + 1 < c->items.size && item[targets + 1].action == VC_TARGET)
            targets++;
        const vc_status status = vc_apply_item(&c->editor, job, item, targets);
        VC_TRY(status == VC_FETCH ? foresee(c, job) : status);
        c->next += 1 + targets;
        if (job->cache.bytes > VC_CACHE_BYTES) vc_cache_clear(&job->cache);
    }
    job->most_cached = VC_CACHE_BYTES;
    return VC_OK;
}

static vc_status attempt(vc_job *job) {
    change *c = job->own;
    VC_TRY(c->failure);
    if (c->done) return VC_OK;
    VC_TRY(apply_items(c, job));
    if (c->editor.arcs_only)
        c->editor.overlay->searching = true;
    else
        VC_TRY(vc_lower_rows(&c->editor.lowering, job));
    c->done = true;
    return VC_OK;
}

/* Progress is kept, so nothing fetched before is needed again. */
static void shed_load(vc_job *job) {
    (void)job;
}

static const vc_job_kind kind = {.attempt = attempt, .shed_load = shed_load, .release = release};

static vc_status begin_overlay(vc_overlay *overlay, const vc_index *index) {
    const vc_shape *shape = &index->shape;
    overlay->directed = shape->directed;
    overlay->edits[0].wide = overlay->edits[1].wide = shape->weighted;
    overlay->typed[0].wide = overlay->typed[1].wide = true;
    vc_marks *marks = overlay->marks = vc_marks_new(shape->nodes);
    if (!marks) return VC_NO_MEMORY;

    const vc_anchors *anchors = &index->anchors[VC_OUT];
    for (uint32_t hub = 0; hub < shape->hubs; hub++)
        if (vc_hub_has_rows(index, hub)) vc_mark(marks, VC_IS_HUB, index->hub_nodes[hub]);
    for (uint32_t rank = 0; anchors->borrowers && rank < anchors->count; rank++)
        if (anchors->anchor[rank] & VC_TWIN)
            vc_mark(marks, VC_HAS_TWIN, anchors->anchor[rank] & ~VC_TWIN);
    return VC_OK;
}

static vc_status prepare(change *c, const vc_index *index, const vc_changes *changes) {
    vc_overlay *overlay = vc_overlay_copy(index->ids.overlay ? index->ids.overlay : &vc_no_changes);
    c->editor = (vc_editor){overlay, changes->arcs_only, {overlay, changes->work}};
    if (!overlay) return VC_NO_MEMORY;
    if (!index->ids.overlay) VC_TRY(begin_overlay(overlay, index));
    if (!changes->arcs_only) VC_TRY(vc_lowering_start(&c->editor.lowering));
    return vc_read_items(index, changes, overlay, &c->items);
}

vc_job *vc_change_new(const vc_index *index, const vc_query *query, const vc_changes *changes) {
    change *c = calloc(1, sizeof *c);
    if (!c) return NULL;
    c->failure = prepare(c, index, changes);
    vc_job *job = vc_job_start(index, query, &kind, c);
    if (job) vc_lift_budget(job);
    if (job && c->editor.overlay) job->overlay = c->editor.overlay;
    return job;
}

vc_overlay *vc_change_result(const vc_job *job) {
    const change *c = job->own;
    return c->done ? vc_overlay_copy(c->editor.overlay) : NULL;
}

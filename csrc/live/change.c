/* The kind of job that applies changes to a copy of an overlay.
 *
 * It first writes the items' edits, in order, which makes the current graph. live/rows.c then
 * brings the rest up to them all at once. It keeps its progress between rounds. */
#include "live/items.h"
#include "live/rows.h"
#include "live/typed.h"
#include "query/job.h"
#include "query/read.h"

enum { ITEMS_AHEAD = 1 << 12 }; /* whose first reads share a round */

typedef struct {
    vc_overlay *overlay;
    vc_change_items items;
    size_t next;
    vc_status failure; /* of reading the items */
    bool arcs_only, done;
    uint64_t edits; /* that have made a difference */
    vc_nodes unlisted;
    vc_typed_list touched;
    vc_lowering lowering;
} change;

static void release(void *own) {
    change *c = own;
    vc_overlay_free(c->overlay);
    vc_lowering_free(&c->lowering);
    free(c->items.at);
    free(c->unlisted.at);
    free(c->touched.at);
    free(c);
}

/* Gives an arc of a node its weight in the current graph. `indexed` are the node's arcs. */
static vc_status set_arc(change *c, const vc_job *job, int direction, uint32_t node,
                         vc_arcs indexed, uint32_t head, uint64_t weight) {
    vc_overlay *overlay = c->overlay;
    vc_cursor cursor = vc_cursor_at(job, direction, node, indexed, head);
    vc_edit old;
    if (!vc_next_arc(&cursor, &old) || old.head != head)
        old = (vc_edit){VC_UNREACHED, VC_UNREACHED, head};
    if (old.now == weight || head == node) return vc_cursor_status(&cursor);

    const vc_edit made = {weight, VC_MIN(weight, old.least), head};
    overlay->edges += (made.now != VC_UNREACHED) - (old.now != VC_UNREACHED);
    overlay->cuts += vc_is_cut(made);
    overlay->cuts -= vc_is_cut(old);
    overlay->zero_weight |= !weight;
    c->edits++;
    VC_TRY(vc_set_edit(overlay, direction, node, made));
    if (c->arcs_only) return VC_OK;
    const uint32_t ends[2] = {node, head};
    return vc_note_edge(&c->lowering, job, ends[direction], ends[!direction], weight < old.least);
}

/* Makes a node's arcs those of a list. The last weight of a head counts. */
static vc_status set_arcs(change *c, const vc_job *job, int direction, uint32_t node,
                          vc_arcs indexed, const vc_change_item *list, size_t count) {
    vc_cursor cursor = vc_cursor_at(job, direction, node, indexed, 0);
    size_t i = 0;
    c->unlisted.size = 0;
    for (vc_edit arc; vc_next_arc(&cursor, &arc);) {
        while (i < count && list[i].head < arc.head) i++;
        if (i == count || list[i].head != arc.head) VC_PUSH(c->unlisted, arc.head);
    }
    VC_TRY(vc_cursor_status(&cursor));
    for (i = 0; i < c->unlisted.size; i++)
        VC_TRY(set_arc(c, job, direction, node, indexed, c->unlisted.at[i], VC_UNREACHED));
    for (i = 0; i < count; i++) {
        if (i + 1 < count && list[i + 1].head == list[i].head) continue;
        VC_TRY(set_arc(c, job, direction, node, indexed, list[i].head, list[i].weight));
    }
    return VC_OK;
}

/* What an item reads of its tail, by direction. */
typedef struct {
    vc_arcs arcs[2];
    vc_typed_arcs typed[2];
} stored;

static vc_status read_arcs(vc_job *job, vc_change_item item, stored *tail) {
    const bool one_pair = item.action == VC_ADD || item.action == VC_REMOVE;
    vc_status status = VC_OK;
    for (int direction = 0; direction <= (item.action == VC_REMOVE_NODE); direction++) {
        status = vc_both(status,
                         vc_read_indexed_arcs(job, direction, item.tail, &tail->arcs[direction]));
        if (job->index->default_types)
            status = vc_both(status, vc_read_typed_arcs(job, direction, item.tail,
                                                        one_pair ? item.head : VC_NONE,
                                                        &tail->typed[direction]));
    }
    return status;
}

/* Does an item's work on the arcs of its tail in one direction. A VC_REPLACE has its `list`. */
static vc_status edit(change *c, const vc_job *job, int direction, vc_change_item item,
                      const stored *tail, const vc_change_item *list, size_t count) {
    const vc_arcs indexed = tail->arcs[direction];
    const bool one_pair = item.action == VC_ADD || item.action == VC_REMOVE;
    if (!job->index->default_types)
        return one_pair ? set_arc(c, job, direction, item.tail, indexed, item.head, item.weight)
                        : set_arcs(c, job, direction, item.tail, indexed, list, count);

    const vc_typed_node at = {c->overlay, direction, item.tail, tail->typed[direction],
                              &c->touched};
    c->touched.size = 0;
    VC_TRY(one_pair ? vc_set_typed_arc(&at, (vc_typed_arc){item.weight, item.head, item.type})
                    : vc_drop_unlisted(&at, item.type, list, count));
    for (size_t i = 0; i < count; i++)
        if (i + 1 == count || list[i + 1].head != list[i].head)
            VC_TRY(
                vc_set_typed_arc(&at, (vc_typed_arc){list[i].weight, list[i].head, list[i].type}));
    const uint64_t edits = c->edits + c->touched.size;
    for (size_t i = 0; i < c->touched.size; i++) {
        const uint32_t head = c->touched.at[i].head;
        const uint64_t weight = vc_default_weight(&at, job->index->default_types, head);
        VC_TRY(set_arc(c, job, direction, item.tail, indexed, head, weight));
    }
    c->edits = edits;
    return VC_OK;
}

/* Applies the VC_REPLACE at `next`, and moves that to its last target. */
static vc_status replace(change *c, const vc_job *job, const stored *tail) {
    const vc_change_item *item = &c->items.at[c->next];
    size_t count = 0;
    while (c->next + count + 1 < c->items.size && item[count + 1].action == VC_TARGET) count++;
    const uint64_t before = c->edits;
    const bool made = vc_is_removed(c->overlay, item->tail);
    VC_TRY(vc_set_removed(c->overlay, item->tail, false));
    for (size_t i = 1; i <= count; i++) VC_TRY(vc_set_removed(c->overlay, item[i].head, false));
    VC_TRY(edit(c, job, VC_OUT, *item, tail, item + 1, count));
    c->overlay->replaced += VC_MAX(c->edits - before, made);
    c->next += count;
    return VC_OK;
}

static vc_status apply(change *c, const vc_job *job, vc_change_item item, const stored *tail) {
    if (item.tail == VC_NONE) return VC_OK;
    if (item.action == VC_REPLACE) return replace(c, job, tail);
    if (item.action == VC_REMOVE_NODE) {
        for (int direction = 0; direction <= c->overlay->directed; direction++)
            VC_TRY(edit(c, job, direction, item, tail, NULL, 0));
        return vc_set_removed(c->overlay, item.tail, true);
    }
    if (item.action == VC_ADD) {
        VC_TRY(vc_set_removed(c->overlay, item.tail, false));
        VC_TRY(vc_set_removed(c->overlay, item.head, false));
    }
    return edit(c, job, VC_OUT, item, tail, NULL, 0);
}

static vc_status foresee(const change *c, vc_job *job) {
    vc_status outcome = VC_FETCH;
    stored tail;
    for (size_t i = c->next; i < c->items.size && job->cache.wants.size < ITEMS_AHEAD; i++)
        outcome = vc_both(outcome, read_arcs(job, c->items.at[i], &tail));
    return outcome;
}

static vc_status attempt(vc_job *job) {
    change *c = job->own;
    VC_TRY(c->failure);
    if (c->done) return VC_OK;
    for (; c->next < c->items.size; c->next++) {
        if (c->next % ITEMS_AHEAD == 0) VC_TRY(vc_job_interrupted(job));
        stored tail;
        vc_status status = read_arcs(job, c->items.at[c->next], &tail);
        if (status == VC_FETCH) return foresee(c, job);
        VC_TRY(status);
        VC_TRY(apply(c, job, c->items.at[c->next], &tail));
    }
    if (c->arcs_only)
        c->overlay->searching = true;
    else
        VC_TRY(vc_lower_rows(&c->lowering, job));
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
    overlay->weighted = shape->weighted;
    vc_marks *marks = overlay->marks = vc_marks_new(shape->nodes);
    if (!marks) return VC_NO_MEMORY;

    const vc_anchors *anchors = &index->anchors[VC_OUT];
    for (uint32_t hub = 0; hub < shape->hubs; hub++) {
        uint32_t node = index->hub_nodes[hub];
        /* Without direction, rows are those of the graph less its borrowers: none reaches one. */
        if (node < shape->nodes && (shape->directed || !vc_borrows(index, VC_OUT, node)))
            vc_mark(marks, VC_IS_HUB, node);
    }
    for (uint32_t rank = 0; anchors->borrowers && rank < anchors->count; rank++)
        if (anchors->anchor[rank] & VC_TWIN)
            vc_mark(marks, VC_HAS_TWIN, anchors->anchor[rank] & ~VC_TWIN);
    return VC_OK;
}

static vc_status prepare(change *c, const vc_index *index, const vc_changes *changes) {
    c->overlay = vc_overlay_copy(index->ids.overlay ? index->ids.overlay : &vc_no_changes);
    if (!c->overlay) return VC_NO_MEMORY;
    if (!index->ids.overlay) VC_TRY(begin_overlay(c->overlay, index));
    c->arcs_only = changes->arcs_only;
    c->lowering = (vc_lowering){.overlay = c->overlay, .work = changes->work};
    if (!c->arcs_only) VC_TRY(vc_lowering_start(&c->lowering));
    return vc_read_items(index, changes, c->overlay, &c->items);
}

vc_job *vc_change_new(const vc_index *index, const vc_query *query, const vc_changes *changes) {
    change *c = calloc(1, sizeof *c);
    if (!c) return NULL;
    c->failure = prepare(c, index, changes);
    vc_job *job = vc_job_start(index, query, &kind, c);
    if (job && c->overlay) job->overlay = c->overlay;
    return job;
}

vc_overlay *vc_change_result(const vc_job *job) {
    const change *c = job->own;
    return c->done ? vc_overlay_copy(c->overlay) : NULL;
}

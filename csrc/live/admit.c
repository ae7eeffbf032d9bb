#include "live/admit.h"

#include "query/cursor.h"
#include "query/rows.h"

/* ---- Revealing ---- */

/* Whether a record that reaches the node may lack it all the same. A twin's lacks its anchor. */
static bool is_left_out(const vc_job *job, uint32_t node) {
    const vc_index *index = job->index;
    if (node >= index->shape.nodes || vc_marked(job->overlay->marks, VC_IS_HUB, node)) return false;
    return (!index->shape.weighted && vc_is_dead_end(index, node)) ||
           (!index->shape.directed && vc_borrows(index, VC_OUT, node)) ||
           vc_marked(job->overlay->marks, VC_HAS_TWIN, node);
}

/* Gives each indexed arc of a node an edit, at its far end, so that queries find the node from
 * there. The node's own list then takes a cut loop, which says that this has been done.
 */
static vc_status reveal(vc_overlay *overlay, vc_job *job, int direction, uint32_t node) {
    const vc_index *index = job->index;
    if (!is_left_out(job, node) || vc_is_edited(overlay, direction, node, node)) return VC_OK;
    const bool borrows = !index->shape.directed && vc_borrows(index, VC_OUT, node);
    vc_status outcome = VC_OK;
    vc_cursor c;
    for (vc_scan_arcs(&c, job, VC_INDEXED, direction, node); vc_next_run(&c);)
        for (uint64_t i = 0; i < c.run.count; i++) {
            const uint32_t other = c.run.head[i];
            const uint64_t weight = vc_weight_at(&c.run, i);
            if (!vc_is_edited(overlay, !direction, other, node))
                VC_TRY(vc_put_edit(overlay, !direction, other, (vc_edit){weight, weight, node}));
            /* Dead ends were found with the borrowers taken out, so this may be the only way in. */
            if (borrows && !vc_borrows(index, VC_OUT, other) && vc_is_dead_end(index, other))
                outcome = vc_both(outcome, reveal(overlay, job, direction, other));
        }
    VC_TRY(vc_both(outcome, c.status));
    return vc_put_edit(overlay, direction, node, (vc_edit){VC_UNREACHED, 1, node});
}

/* ---- A router's copies ---- */

/* A query that takes the new edge reads the arcs beyond it next, and would need a round for them.
 */
static vc_status keep_arcs(vc_overlay *overlay, vc_job *job, int direction, uint32_t node) {
    vc_map *kept = &overlay->kept[direction & overlay->directed];
    uint32_t count;
    if (job->index->shards || node >= job->index->shape.nodes || vc_map_get(kept, node, &count))
        return VC_OK;
    vc_cursor c;
    VC_TRY(vc_open_arcs(&c, job, VC_INDEXED, direction, node));
    if (c.length > VC_RUN) return VC_OK; /* A longer list is worth a round of its own. */
    vc_next_run(&c);
    VC_TRY(c.status);
    return vc_map_set(kept, node, (uint32_t)c.run.count, vc_arc_bytes(&job->index->shape),
                      c.run.weight ? (const void *)c.run.weight : c.run.head);
}

/* ---- The rules for "no path" ---- */

/* The order of strong components says nothing of a new node, so no path may pass one. */
static bool is_new_and_passable(const vc_job *job, uint32_t node) {
    return node >= job->index->shape.nodes && vc_edits_of(job->overlay, VC_OUT, node, 0).count &&
           vc_edits_of(job->overlay, VC_IN, node, 0).count;
}

static vc_status join_ends(vc_overlay *overlay, vc_job *job, const uint32_t ends[2]) {
    vc_indexed tail;
    vc_indexed head;
    vc_status status = vc_read_indexed(job, VC_ITEM_ROW, VC_OUT, ends[0], &tail);
    VC_TRY(vc_both(status, vc_read_indexed(job, VC_ITEM_ROW, VC_IN, ends[1], &head)));
    overlay->against_order |=
        tail.record.head && head.record.head
            ? tail.record.head->order < head.record.head->order
            : is_new_and_passable(job, ends[0]) || is_new_and_passable(job, ends[1]);
    return vc_join_components(overlay, tail.component, head.component);
}

vc_status vc_admit_edge(vc_overlay *overlay, vc_job *job, const uint32_t ends[2]) {
    vc_status outcome = join_ends(overlay, job, ends);
    for (int end = 0; end < 2; end++) {
        const int onward = end ? VC_OUT : VC_IN; /* away from the edge */
        outcome = vc_both(outcome, keep_arcs(overlay, job, onward, ends[end]));
        outcome = vc_both(outcome, reveal(overlay, job, onward, ends[end]));
    }
    return outcome;
}

#include "query/rows.h"

#include "query/cursor.h"
#include "query/path.h"

/* An anchor's row is wrong about a borrower that is a hub itself, or is the twin of one. */
static vc_status mend_borrowed(vc_job *job, vc_indexed *indexed) {
    const vc_end *end = &indexed->end;
    const uint32_t hub_node = end->twin ? end->anchor : end->node;
    if (end->twin ? indexed->row.base : !vc_marked(job->overlay->marks, VC_IS_HUB, hub_node))
        return VC_OK;
    indexed->row.odd_hub = vc_hub_number(job->index, hub_node);
    if (!end->twin) return VC_OK;
    vc_cursor c;
    VC_TRY(vc_find_arc(&c, job, VC_INDEXED, VC_OUT, end->node, hub_node));
    indexed->row.odd = c.run.count ? 1 : 2;
    return VC_OK;
}

vc_status vc_read_indexed(vc_job *job, int kind, int direction, uint32_t node,
                          vc_indexed *indexed) {
    const vc_index *index = job->index;
    if (node >= index->shape.nodes) {
        *indexed = (vc_indexed){.end = vc_own_end(node), .row.odd_hub = VC_NONE, .component = node};
        return VC_OK;
    }
    const vc_end *end = &indexed->end;
    const vc_record *record = &indexed->record;
    VC_TRY(vc_end_of(index, direction, node, &indexed->end));
    VC_TRY(vc_read_record(job, kind, direction, end->anchor, &indexed->record));
    indexed->component = record->head->component;
    indexed->row = (vc_row){.base = vc_add(record->head->hub_base, end->step),
                            .cells = record->row,
                            .whole = record->row,
                            .bits = index->shape.hub_bits,
                            .odd_hub = VC_NONE};
    return end->anchor == node ? VC_OK : mend_borrowed(job, indexed);
}

vc_status vc_read_row(vc_job *job, int direction, uint32_t node, vc_row *row) {
    if (vc_written_row(vc_rows_of(job->overlay, direction), &job->index->shape, node, row))
        return VC_OK;
    vc_indexed indexed;
    VC_TRY(vc_read_indexed(job, VC_ITEM_ROW, direction, node, &indexed));
    *row = indexed.row;
    return VC_OK;
}

/* Where a node's record lies or, once that is `located`, its head and the byte at `cell`. */
VC_INLINE void prefetch_record(const vc_index *index, int direction, uint32_t node, uint64_t cell,
                               bool located) {
    vc_end end;
    if (!index->shards || node >= index->shape.nodes) return;
    if (vc_end_of(index, direction, node, &end) != VC_OK) return;
    const vc_shard *shard = vc_mapped(index, end.anchor);
    const vc_side *side = &shard->side[direction];
    const uint64_t *offset = &side->offsets[end.anchor - shard->start];
    __builtin_prefetch(offset);
    if (!located) return;
    __builtin_prefetch((const void *)((uintptr_t)side->records + *offset));
    __builtin_prefetch((const void *)((uintptr_t)side->records + *offset + cell));
}

void vc_prefetch_rows(const vc_job *job, int direction, uint32_t hub, const uint32_t *nodes,
                      size_t count) {
    const vc_shape *shape = &job->index->shape;
    const vc_map *rows = vc_rows_of(job->overlay, direction);
    const uint64_t cell = vc_row_offset(shape) + (uint64_t)hub * shape->hub_bits / 8;
    for (size_t i = 0; i < count; i++) {
        vc_map_prefetch(rows, nodes[i], false);
        prefetch_record(job->index, direction, nodes[i], cell, false);
    }
    for (size_t i = 0; i < count; i++) {
        vc_block *const *slot = vc_map_slot(rows, nodes[i]);
        if (slot && *slot)
            vc_map_prefetch(rows, nodes[i], true);
        else
            prefetch_record(job->index, direction, nodes[i], cell, true);
    }
}

/* Sets `next` to a neighbour on a whole shortest path to the hub, or to VC_NONE. The entry has been
 * lowered, so the neighbour's row has too, or else the arc to it is new. */
static vc_status step_down(vc_job *job, int direction, uint32_t node, vc_hub_entry entry,
                           uint32_t *next) {
    const vc_overlay *overlay = job->overlay;
    vc_status outcome = VC_OK;
    vc_cursor c;
    *next = VC_NONE;
    for (vc_scan_arcs(&c, job, VC_GROWN, direction, node); vc_next_run(&c);)
        for (uint64_t i = 0; i < c.run.count; i++) {
            const vc_edit arc = vc_grown_arc(&c, i);
            vc_row row;
            if (!arc.now || arc.now > entry.distance) continue; /* Zeros could lead in a circle. */
            if (!vc_written_row(vc_rows_of(overlay, direction), &job->index->shape, arc.head,
                                &row)) {
                if (!vc_is_edited(overlay, direction, node, arc.head)) continue;
                vc_status status = vc_read_row(job, direction, arc.head, &row);
                outcome = vc_both(outcome, status);
                if (status != VC_OK) continue;
            }
            vc_hub_entry onward = vc_row_entry(&row, entry.hub);
            if (onward.doubtful || onward.distance != entry.distance - arc.now) continue;
            *next = arc.head;
            return outcome == VC_FETCH ? VC_OK : outcome;
        }
    return vc_both(outcome, c.status);
}

static vc_status follow_tree(vc_job *job, int direction, const vc_indexed *from, uint32_t hub) {
    const vc_end *end = &from->end;
    const size_t start = job->paths.size;
    if (end->node != end->anchor && !end->twin) VC_PUSH(job->paths, end->node);
    VC_TRY(vc_walk_to_hub(job, direction, &from->record, hub));
    job->paths.at[start] = end->node;
    return VC_OK;
}

vc_status vc_descend(vc_job *job, int direction, uint32_t node, uint32_t hub, bool *found) {
    while (node != job->index->hub_nodes[hub]) {
        vc_indexed indexed;
        VC_TRY(vc_read_indexed(job, VC_ITEM_RECORD, direction, node, &indexed));
        vc_row row = indexed.row;
        vc_written_row(vc_rows_of(job->overlay, direction), &job->index->shape, node, &row);
        vc_hub_entry entry = vc_row_entry(&row, hub);
        if (entry.distance == vc_row_entry(&indexed.row, hub).distance && indexed.record.head &&
            hub != indexed.row.odd_hub)
            return follow_tree(job, direction, &indexed, hub);
        VC_PUSH(job->paths, node);
        VC_TRY(step_down(job, direction, node, entry, &node));
        if (node == VC_NONE) {
            *found = false;
            return VC_OK;
        }
    }
    VC_PUSH(job->paths, node);
    return VC_OK;
}

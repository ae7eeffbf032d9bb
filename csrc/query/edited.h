/* A node's arcs as changes have left them: those of the index, merged with its edits. */
#ifndef VC_EDITED_H
#define VC_EDITED_H

#include "index/shard.h"
#include "query/state.h"

/* Turns indexed arcs into current ones, less those to avoid. Any copy that this takes lasts until
 * vc_forget_edited. */
vc_status vc_edit_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs);
void vc_forget_edited(vc_job *job);

/* Arcs that are being written into such memory. */
typedef struct {
    uint32_t *head;
    uint64_t *weight;
    uint64_t count;
    vc_arcs *kept; /* room for them to be remembered in */
} vc_arc_copy;

vc_status vc_new_arc_copy(vc_job *job, uint64_t most, vc_arc_copy *copy);

VC_INLINE vc_arcs vc_copied_arcs(vc_arc_copy copy) {
    return (vc_arcs){copy.head, copy.weight, copy.count};
}

/* A list is not copied again, if it is long or there are many copies. */
VC_INLINE uint64_t vc_copy_key(uint32_t node, int direction, bool of_view) {
    return 4 * (uint64_t)node + 2 * (uint64_t)of_view + (uint64_t)direction;
}
vc_status vc_remember_copy(vc_job *job, uint64_t key, vc_arc_copy copy);
bool vc_recall_copy(vc_job *job, uint64_t key, vc_arcs *arcs);

/* Whether the query avoids an arc. */
bool vc_avoids_arc(const vc_query *query, uint32_t tail, uint32_t head);

/* Goes through a node's arcs in the grown graph, in order of heads, and copies nothing. It is void
 * once the node's edits have been written to. */
typedef struct {
    vc_arcs indexed;
    vc_edits edits;
    uint64_t next_indexed;
    uint32_t next_edit;
    uint32_t nodes; /* of the index */
    bool malformed; /* it has stopped at a head that is no node */
} vc_cursor;

/* From the first arc whose head is not before `from`. */
VC_INLINE vc_cursor vc_cursor_at(const vc_job *job, int direction, uint32_t node, vc_arcs indexed,
                                 uint32_t from) {
    vc_cursor cursor = {.indexed = indexed, .nodes = job->index->shape.nodes};
    cursor.edits = vc_edits_of(job->overlay, direction, node);
    if (!from) return cursor;
    cursor.next_indexed = vc_sorted_rank(indexed.head, indexed.count, from);
    cursor.next_edit = vc_edits_before(cursor.edits, from);
    return cursor;
}

/* False at the end. */
VC_INLINE bool vc_next_arc(vc_cursor *c, vc_edit *arc) {
    const uint64_t i = c->next_indexed;
    const uint32_t head = i < c->indexed.count ? c->indexed.head[i] : VC_NONE;
    if (c->next_edit < c->edits.count && vc_edit_at(c->edits, c->next_edit).head <= head) {
        *arc = vc_edit_at(c->edits, c->next_edit++);
        c->next_indexed += arc->head == head;
        return true;
    }
    if (head >= c->nodes) {
        c->malformed = i < c->indexed.count;
        return false;
    }
    const uint64_t weight = c->indexed.weight ? c->indexed.weight[i] : 1;
    *arc = (vc_edit){weight, weight, head};
    c->next_indexed++;
    return true;
}

VC_INLINE vc_status vc_cursor_status(const vc_cursor *cursor) {
    return cursor->malformed ? VC_MALFORMED : VC_OK;
}

#endif

/* A cursor merges up to four sequences that are in order of heads: the two arrays of the stored
 * list, the node's edits, and the view's arcs to avoid. Most arcs are in the first array alone, and
 * are copied in stretches. Each head that any other sequence names is worked out by itself. */
#include "query/cursor.h"

static uint64_t arc_key(uint32_t node, uint32_t head) {
    return (uint64_t)node << 32 | head;
}

static size_t first_avoided(const vc_view *view, int direction, uint32_t node, uint32_t head) {
    return vc_sorted_rank64(view->avoid_arcs[direction], view->avoid_arc_count,
                            arc_key(node, head));
}

bool vc_avoids_arc(const vc_view *view, int direction, uint32_t node, uint32_t head, uint8_t type) {
    for (size_t i = first_avoided(view, direction, node, head);
         i < view->avoid_arc_count && view->avoid_arcs[direction][i] == arc_key(node, head); i++) {
        const uint8_t avoided = view->avoid_arc_types[direction][i];
        if (avoided == type || avoided == VC_ANY_TYPE) return true;
    }
    return false;
}

VC_INLINE bool is_filtered(const vc_cursor *c) {
    return c->graph == VC_VIEW || c->graph == VC_TYPED_VIEW;
}

VC_INLINE const bool *walked_types(const vc_cursor *c) {
    return c->job->view->types ? c->job->view->types : c->job->index->default_types;
}

/* ---- Placing a cursor ---- */

VC_INLINE const vc_edit_lists *edit_lists(const vc_cursor *c) {
    const vc_overlay *overlay = c->job->overlay;
    return &(c->form ? overlay->typed : overlay->edits)[c->direction & overlay->directed];
}

VC_INLINE void drop_edits(vc_edits *edits, uint32_t count) {
    if (!count) return;
    edits->keys += count;
    edits->count -= count;
    if (edits->values) edits->values += 2 * count;
}

/* Sets the four sequences to begin at `head`. The cursor's piece is for that head, or is empty. */
VC_INLINE void place(vc_cursor *c, uint32_t head) {
    const vc_job *job = c->job;
    c->edits = c->graph == VC_INDEXED || !job->overlay->marks ? (vc_edits){.end = VC_NONE}
               : c->form ? vc_edits_in(edit_lists(c), c->node, head)
                         : vc_edits_of(job->overlay, c->direction, c->node, head);
    c->end = VC_MIN(c->piece.end, c->edits.end);
    c->avoided = job->view->avoid_arc_count;
    if (c->avoided && is_filtered(c))
        c->avoided = first_avoided(job->view, c->direction, c->node, head);
    if (!head) return;
    vc_narrow_list(&c->piece.list, head, VC_NONE);
    drop_edits(&c->edits, vc_edits_before(c->edits, head));
}

/* Reads the piece for `head`, unless the cursor has it, and places the cursor there. */
static vc_status move_to(vc_cursor *c, int extent, uint32_t head) {
    if (head < c->piece.first || head >= c->piece.end) {
        vc_piece piece = {.total = c->piece.total};
        VC_TRY(vc_read_piece(c->job, c->form, c->direction, c->node, extent, head, &piece));
        c->piece = piece;
    }
    place(c, head);
    c->piece.first = head + 1; /* Merging uses the piece up. */
    return VC_OK;
}

VC_INLINE int form_for(const vc_cursor *c) {
    const vc_view *view = c->job->view;
    if (is_filtered(c) && view->types) return view->no_default ? VC_OTHER_TYPES : VC_ALL_TYPES;
    return c->graph > VC_VIEW ? VC_ALL_TYPES : VC_UNTYPED;
}

vc_status vc_open_merged(vc_cursor *c) {
    const vc_view *view = c->job->view;
    c->form = form_for(c);
    c->length = 0;
    VC_TRY(vc_read_piece(c->job, c->form, c->direction, c->node, VC_LENGTH, 0, &c->piece));
    place(c, 0);
    uint64_t more =
        c->edits.end == VC_NONE ? c->edits.count : vc_split_length(edit_lists(c), c->node);
    if (c->avoided < view->avoid_arc_count &&
        view->avoid_arcs[c->direction][c->avoided] >> 32 == c->node)
        more += first_avoided(view, c->direction, c->node, VC_NONE) - c->avoided;
    c->length = c->piece.total + more;
    c->is_plain = !c->form && !more && c->end == VC_NONE;
    if (!c->is_plain) c->mode = VC_MERGING;
    return VC_OK;
}

/* A long list is no quick work, so a router carries these rounds apart from those of small calls.
 */
vc_status vc_fetch_all(vc_cursor *c) {
    vc_job *job = c->job;
    if (job->query.brief) return VC_SPENT;
    if (!job->may_be_long) return VC_HEAVY;
    if (c->piece.total * vc_arc_bytes(&job->index->shape) > job->most_cached) return VC_SPENT;
    vc_status outcome = VC_OK;
    for (vc_piece piece = {0}; piece.end != VC_NONE && outcome <= VC_FETCH;)
        outcome = vc_both(outcome, vc_fetch_piece(job, c->form, c->direction, c->node, VC_PIECE,
                                                  piece.end, &piece));
    return outcome;
}

vc_status vc_skip_to(vc_cursor *c, uint32_t head) {
    if (c->status != VC_OK || !head) return c->status;
    if (!c->is_plain) return c->status = move_to(c, VC_PIECE, head);
    const vc_arcs arcs = c->piece.list.arcs[0];
    c->piece.list.types[0] = NULL;
    vc_drop_arcs(&c->piece.list, 0, vc_sorted_rank(arcs.head, arcs.count, head));
    return VC_OK;
}

/* ---- Merging ---- */

VC_INLINE void start_run(vc_cursor *c) {
    c->run = (vc_arcs){c->heads, c->job->index->shape.weighted ? c->weights : NULL, 0};
}

VC_INLINE void put(vc_cursor *c, size_t i, vc_edit arc, uint8_t type) {
    c->heads[i] = arc.head;
    c->weights[i] = c->graph == VC_GROWN ? arc.least : arc.now;
    c->now[i] = arc.now;
    c->types[i] = type;
}

/* Writes the stored arcs to `head` after the run, with the edits over them, and sets their `end`.
 */
static vc_status gather(vc_cursor *c, uint32_t head, size_t *end) {
    const size_t start = *end = c->run.count;
    for (int array = 0; array < 2; array++)
        for (vc_arcs *arcs = &c->piece.list.arcs[array]; arcs->count && *arcs->head == head;
             vc_drop_arcs(&c->piece.list, array, 1)) {
            if (head >= c->job->index->shape.nodes || *end - start > VC_ANY_TYPE)
                return VC_MALFORMED;
            const uint64_t weight = vc_weight_at(arcs, 0);
            put(c, (*end)++, (vc_edit){weight, weight, head},
                c->form ? *c->piece.list.types[array] : VC_ANY_TYPE);
        }
    for (; c->edits.count && *c->edits.keys / 2 == head; drop_edits(&c->edits, 1)) {
        const vc_edit edit = vc_edit_at(c->edits, 0);
        const uint8_t type = c->form ? vc_edit_type(edit) : VC_ANY_TYPE;
        size_t i = start;
        while (i < *end && c->types[i] != type) i++;
        put(c, i, edit, type);
        *end += i == *end;
    }
    return VC_OK;
}

VC_INLINE uint32_t next_avoided(const vc_cursor *c) {
    const vc_view *view = c->job->view;
    if (c->avoided == view->avoid_arc_count) return VC_NONE;
    const uint64_t key = view->avoid_arcs[c->direction][c->avoided];
    return key >> 32 == c->node ? (uint32_t)key : VC_NONE;
}

/* Adds to the run what the cursor's graph has of the arcs to `head`, which is the next. */
static vc_status take_head(vc_cursor *c, uint32_t head) {
    const size_t start = c->run.count;
    size_t end;
    VC_TRY(gather(c, head, &end));
    const bool named = next_avoided(c) == head;
    while (next_avoided(c) == head) c->avoided++;
    for (size_t i = start; i < end; i++) {
        const vc_edit arc = {c->now[i], c->weights[i], head};
        const uint8_t type = c->types[i];
        if (arc.least == VC_UNREACHED) continue;
        if (c->form && is_filtered(c) && !walked_types(c)[type]) continue;
        if (named && vc_avoids_arc(c->job->view, c->direction, c->node, head, type)) continue;
        if (c->run.count == start || c->graph == VC_EVERY_TYPE)
            put(c, c->run.count++, arc, type);
        else if (arc.now != c->now[start] ? arc.now < c->now[start] : type < c->types[start])
            put(c, start, arc, type);
    }
    return VC_OK;
}

/* Adds the next `count` arcs of the first array to the run, less those of types that are not
 * walked. Types come at random, so nothing branches on them. */
VC_INLINE vc_status copy_stretch(vc_cursor *c, uint64_t count) {
    const vc_arcs from = c->piece.list.arcs[0];
    const uint8_t *types = c->piece.list.types[0];
    const bool *walked = walked_types(c);
    uint64_t size = c->run.count;
    uint32_t greatest = 0;
    for (uint64_t i = 0; i < count; i++) {
        greatest = VC_MAX(greatest, from.head[i]);
        c->heads[size] = from.head[i];
        if (from.weight) c->weights[size] = from.weight[i];
        size += !types || walked[types[i]];
    }
    for (uint64_t i = c->run.count; c->graph == VC_GROWN && i < size; i++)
        c->now[i] = vc_weight_at(&c->run, i);
    c->run.count = size;
    vc_drop_arcs(&c->piece.list, 0, count);
    return count && greatest >= c->job->index->shape.nodes ? VC_MALFORMED : VC_OK;
}

/* The next head that is not simply copied, or else the cursor's `end`. */
VC_INLINE uint32_t next_exception(const vc_cursor *c) {
    uint32_t head = VC_MIN(c->end, next_avoided(c));
    if (c->edits.count) head = VC_MIN(head, *c->edits.keys / 2);
    for (int array = c->graph != VC_EVERY_TYPE; array < 2; array++)
        if (c->piece.list.arcs[array].count) head = VC_MIN(head, *c->piece.list.arcs[array].head);
    return head;
}

/* Reads up to VC_RUN heads. The run may be left empty. */
VC_INLINE vc_status merge(vc_cursor *c) {
    const vc_arcs *first = c->piece.list.arcs;
    start_run(c);
    uint64_t read = 0;
    while (read < VC_RUN && c->run.count < VC_RUN) {
        const uint32_t head = next_exception(c);
        uint64_t stretch = VC_MIN(first->count, VC_RUN - VC_MAX(read, c->run.count));
        if (head != VC_NONE) stretch = vc_sorted_rank(first->head, stretch, head);
        read += stretch;
        if (stretch == VC_RUN && !c->form && c->graph != VC_GROWN) {
            c->run = (vc_arcs){first->head, first->weight, stretch};
            vc_drop_arcs(&c->piece.list, 0, stretch);
        } else {
            VC_TRY(copy_stretch(c, stretch));
        }
        if (!first->count && head == VC_NONE) c->mode = VC_ENDED;
        if (read == VC_RUN || c->mode == VC_ENDED) break;
        if (head != c->end) {
            VC_TRY(take_head(c, head));
            read++;
        } else if (read) {
            break;
        } else {
            VC_TRY(move_to(c, VC_PIECE, head));
        }
    }
    return vc_spend(c->job, read);
}

/* ---- Seeking ---- */

vc_status vc_seek_arcs(vc_cursor *c, const uint32_t *heads, size_t count) {
    VC_TRY(vc_afford(c->job, count));
    c->job->spent += count;
    start_run(c);
    const vc_arcs *arcs = c->piece.list.arcs;
    for (size_t i = 0; c->is_plain && i < count; i++) {
        if (!vc_sorted_has(arcs->head, arcs->count, heads[i])) continue;
        if (arcs->weight)
            c->weights[c->run.count] = arcs->weight[VC_MIN(
                vc_sorted_rank(arcs->head, arcs->count, heads[i]), arcs->count - 1)];
        c->heads[c->run.count++] = heads[i];
    }
    vc_status outcome = VC_OK;
    for (size_t i = 0; !c->is_plain && i < count && outcome <= VC_FETCH; i++) {
        const vc_status status = move_to(c, VC_ONE_HEAD, heads[i]);
        outcome = vc_both(outcome, status == VC_OK ? take_head(c, heads[i]) : status);
    }
    return outcome;
}

void vc_seek_among(vc_cursor *c, const uint32_t *heads, size_t count, size_t stride) {
    c->mode = VC_SEEKING;
    c->sought = (const uint8_t *)heads;
    c->sought_count = count;
    c->stride = stride;
}

/* Seeks the next of the heads of vc_seek_among or, once one is lacking, all that are left. */
static vc_status seek_next(vc_cursor *c) {
    vc_status outcome = VC_OK;
    c->run.count = 0;
    while (c->sought_count) {
        uint32_t heads[VC_RUN];
        const size_t count = VC_MIN(c->sought_count, VC_RUN);
        for (size_t i = 0; i < count; i++)
            memcpy(&heads[i], c->sought + i * c->stride, sizeof *heads);
        outcome = vc_both(outcome, vc_seek_arcs(c, heads, count));
        if ((c->sought_count -= count)) c->sought += count * c->stride;
        if (outcome != VC_FETCH) break;
    }
    if (!c->sought_count) c->mode = VC_ENDED;
    return outcome;
}

bool vc_next_merged_run(vc_cursor *c) {
    do c->status = c->mode == VC_MERGING ? merge(c) : seek_next(c);
    while (c->status == VC_OK && !c->run.count && c->mode != VC_ENDED);
    return c->status == VC_OK && c->run.count;
}

vc_status vc_find_arc(vc_cursor *c, vc_job *job, vc_graph graph, int direction, uint32_t node,
                      uint32_t head) {
    vc_aim_cursor(c, job, graph, direction, node);
    c->is_plain = false;
    c->form = form_for(c);
    c->piece.first = c->piece.end = 0;
    c->piece.total = 0;
    return vc_seek_arcs(c, &head, 1);
}

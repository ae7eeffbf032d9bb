/* Every item comes down to giving arcs their weights, one at a time. Each such step reads all that
 * it needs before it writes, and does nothing the second time. So an item that lacks a fetch can
 * simply be applied again.
 *
 * In a graph that has types, a step edits single types of the pair, and then works out what its
 * default types come to. That is all that the rest of the overlay knows of. */
#include "live/edit.h"

#include "query/cursor.h"

/* What the current graph has between two nodes. */
typedef struct {
    vc_edit arc;
    bool has_reverse; /* in a directed graph, an arc runs the other way */
    vc_cursor types;  /* its run is the arc's types, if the graph has them */
} pair;

static vc_status read_pair(vc_job *job, int direction, uint32_t node, uint32_t head, pair *p) {
    vc_cursor *c = &p->types;
    vc_status outcome = vc_find_arc(c, job, VC_GROWN, direction, node, head);
    p->arc = (vc_edit){VC_UNREACHED, VC_UNREACHED, head};
    if (outcome == VC_OK && c->run.count) p->arc = vc_grown_arc(c, 0);
    p->has_reverse = false;
    if (job->index->shape.directed) {
        outcome = vc_both(outcome, vc_find_arc(c, job, VC_VIEW, !direction, node, head));
        p->has_reverse = outcome == VC_OK && c->run.count;
    }
    if (!job->index->default_types) return outcome;
    return vc_both(outcome, vc_find_arc(c, job, VC_EVERY_TYPE, direction, node, head));
}

/* Gives one type of the pair the item's weight, or takes all away for VC_ANY_TYPE. It adds those
 * that differ to `changed`, and sets `weight` to that of the lightest default type. */
static vc_status edit_types(vc_editor *e, const vc_job *job, int direction, vc_change_item item,
                            const vc_cursor *types, uint64_t *weight, uint64_t *changed) {
    const bool *defaults = job->index->default_types;
    const bool removes = item.weight == VC_UNREACHED;
    bool is_new = !removes;
    *weight = defaults[item.type] ? item.weight : VC_UNREACHED;
    for (uint64_t i = 0; i < types->run.count; i++) {
        const uint8_t type = types->types[i];
        const uint64_t old = vc_weight_at(&types->run, i);
        if (item.type != type && item.type != VC_ANY_TYPE) {
            if (defaults[type]) *weight = VC_MIN(*weight, old);
            continue;
        }
        is_new = false;
        if (old == item.weight) continue;
        ++*changed;
        VC_TRY(vc_set_typed_edit(e->overlay, direction, item.tail, item.head, type, item.weight,
                                 -removes));
    }
    *changed += is_new;
    return is_new ? vc_set_typed_edit(e->overlay, direction, item.tail, item.head, item.type,
                                      item.weight, 1)
                  : VC_OK;
}

static vc_status edit_arc(vc_editor *e, const vc_job *job, int direction, uint32_t node,
                          const pair *p, uint64_t weight) {
    vc_overlay *overlay = e->overlay;
    const vc_edit old = p->arc, made = {weight, VC_MIN(weight, old.least), old.head};
    const uint32_t ends[2] = {node, old.head};
    const int added = (made.now != VC_UNREACHED) - (old.now != VC_UNREACHED);
    overlay->edges += added;
    overlay->cuts += vc_is_cut(made);
    overlay->cuts -= vc_is_cut(old);
    overlay->zero_weight |= !weight;
    VC_TRY(vc_set_edit(overlay, direction, node, made));
    for (int end = 0; end < 2 && added && !p->has_reverse; end++)
        VC_TRY(vc_move_degree(overlay, direction ^ end, ends[end], added));
    if (e->arcs_only) return VC_OK;
    return vc_note_edge(&e->lowering, job, ends[direction], ends[!direction], weight < old.least);
}

/* Gives the arc from the item's tail to its head, in a direction, the item's weight. */
static vc_status set_arc(vc_editor *e, vc_job *job, int direction, vc_change_item item) {
    if (item.head == item.tail || item.head == VC_NONE) return VC_OK;
    pair p;
    VC_TRY(read_pair(job, direction, item.tail, item.head, &p));
    uint64_t weight = item.weight, changed = 0;
    if (job->index->default_types)
        VC_TRY(edit_types(e, job, direction, item, &p.types, &weight, &changed));
    else
        changed = weight != p.arc.now;
    if (item.action != VC_ADD && item.action != VC_REMOVE) e->overlay->implied += changed;
    return weight == p.arc.now ? VC_OK : edit_arc(e, job, direction, item.tail, &p, weight);
}

/* ---- Items that name a node ---- */

static vc_graph listed_graph(const vc_job *job) {
    return job->index->default_types ? VC_EVERY_TYPE : VC_VIEW;
}

/* Has a router fetch the lists that the item's steps will read: in full where it goes through them,
 * and otherwise if they are short. Without `in_full`, it fetches only short ones. */
static vc_status fetch_lists(vc_job *job, const vc_change_item *item, bool in_full) {
    vc_status outcome = VC_OK;
    for (int direction = 0; !job->index->shards && direction <= job->overlay->directed; direction++)
        for (int typed = 0; typed <= (job->index->default_types != NULL); typed++) {
            const bool is_walked = direction == VC_OUT || item->action == VC_REMOVE_NODE;
            if (typed && !is_walked) continue;
            vc_cursor c;
            vc_open_arcs(&c, job, typed ? VC_EVERY_TYPE : VC_VIEW, direction, item->tail);
            outcome = vc_both(outcome, is_walked && in_full ? vc_afford_arcs(&c) : c.status);
        }
    return outcome;
}

/* Makes the node's arcs of the item's type, or of any, those of the targets that follow the item.
 * The last weight of a head counts. */
static vc_status set_list(vc_editor *e, vc_job *job, int direction, const vc_change_item *item,
                          size_t count) {
    const vc_change_item *list = item + 1;
    const bool typed = job->index->default_types;
    vc_change_item unlisted = *item;
    vc_cursor c;
    size_t next = 0;
    e->unlisted.size = 0;
    for (vc_scan_arcs(&c, job, listed_graph(job), direction, item->tail); vc_next_run(&c);)
        for (uint64_t i = 0; i < c.run.count; i++) {
            unlisted.head = c.run.head[i];
            if (typed) unlisted.type = c.types[i];
            while (next < count && list[next].head < unlisted.head) next++;
            const bool listed = next < count && list[next].head == unlisted.head &&
                                (!typed || list[next].type == unlisted.type);
            if (!listed && (item->type == VC_ANY_TYPE || item->type == unlisted.type))
                VC_PUSH(e->unlisted, unlisted);
        }
    vc_status outcome = c.status;
    for (size_t i = 0; i < e->unlisted.size && outcome <= VC_FETCH; i++)
        outcome = vc_both(outcome, set_arc(e, job, direction, e->unlisted.at[i]));
    for (size_t i = 0; i < count && outcome <= VC_FETCH; i++)
        if (i + 1 == count || list[i + 1].head != list[i].head)
            outcome = vc_both(outcome, set_arc(e, job, direction, list[i]));
    return outcome;
}

vc_status vc_apply_item(vc_editor *e, vc_job *job, const vc_change_item *item, size_t targets) {
    vc_overlay *overlay = e->overlay;
    if (item->tail == VC_NONE) return VC_OK;
    if (item->action == VC_REMOVE) return set_arc(e, job, VC_OUT, *item);
    if (item->action == VC_ADD) {
        VC_TRY(set_arc(e, job, VC_OUT, *item));
        VC_TRY(vc_set_removed(overlay, item->tail, false));
        return vc_set_removed(overlay, item->head, false);
    }
    VC_TRY(fetch_lists(job, item, true));
    VC_TRY(set_list(e, job, VC_OUT, item, targets));
    if (item->action == VC_REMOVE_NODE) {
        if (overlay->directed) VC_TRY(set_list(e, job, VC_IN, item, 0));
        return vc_set_removed(overlay, item->tail, true);
    }
    const bool names_another =
        targets && (item[1].head != item->tail || item[targets].head != item->tail);
    /* A list that only brings its node is a change too. */
    overlay->implied += !names_another && vc_is_removed(overlay, item->tail);
    for (size_t i = 1; i <= targets; i++) VC_TRY(vc_set_removed(overlay, item[i].head, false));
    return vc_set_removed(overlay, item->tail, false);
}

vc_status vc_foresee_item(vc_job *job, const vc_change_item *item) {
    if (item->tail == VC_NONE || item->action == VC_TARGET) return VC_OK;
    if (item->action != VC_ADD && item->action != VC_REMOVE) return fetch_lists(job, item, false);
    if (item->head == item->tail || item->head == VC_NONE) return VC_OK;
    pair p;
    return read_pair(job, VC_OUT, item->tail, item->head, &p);
}

void vc_editor_free(vc_editor *editor) {
    vc_lowering_free(&editor->lowering);
    free(editor->unlisted.at);
}

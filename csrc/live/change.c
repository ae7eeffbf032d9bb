/* The kind of job that applies changes to a copy of an overlay, one edge at a time.
 *
 * It keeps its progress between rounds. It never refuses: where an edge would take more work than
 * its limits allow, it leaves that work to the queries. */
#include "index/ids.h"
#include "live/sides.h"
#include "query/job.h"
#include "query/read.h"

enum {
    ITEMS_AHEAD = 256,    /* whose first reads share a round */
    KEPT_BYTES = 16 << 20 /* of what earlier edges fetched: a larger cache is slow to look in */
};

typedef struct {
    uint8_t action;
    uint32_t tail, head; /* VC_NONE for an id that has never been in the graph */
    uint64_t weight;
} item;

typedef struct {
    vc_overlay *overlay;
    vc_change_limits limits;
    uint64_t work;
    VC_ARRAY(item) items; /* a stack: the next is last */
    bool finding;         /* `sides` is at work on the next item */
    vc_sides sides;
} change;

static void release(void *own) {
    change *c = own;
    vc_overlay_free(c->overlay);
    vc_sides_free(&c->sides);
    free(c->items.at);
    free(c);
}

/* ---- Past the limits ---- */

static void drop_hazards(vc_overlay *overlay, bool checks_all) {
    for (int direction = 0; direction < 2; direction++) vc_map_clear(&overlay->hazards[direction]);
    overlay->wide_cuts.count = 0;
    overlay->checks_all = checks_all;
}

static void drop_portals(vc_overlay *overlay) {
    for (int direction = 0; direction < 2; direction++) vc_map_clear(&overlay->portals[direction]);
    drop_hazards(overlay, true);
    overlay->wide.count = 0;
    overlay->searching = true;
}

/* Leaves an edge whose sides are both too large for every query to try, if there is room. */
static void take_shortcut(change *c) {
    vc_overlay *overlay = c->overlay;
    vc_wide_arc arc = c->sides.arc;
    vc_wide_arcs *list = c->sides.cut ? &overlay->wide_cuts : &overlay->wide;
    uint32_t arcs = overlay->directed ? 1 : 2;
    overlay->shortcuts++;
    if (list->count + arcs <= VC_MIN(c->limits.wide_edges * arcs, VC_MOST_WIDE_ARCS)) {
        list->arc[list->count++] = arc;
        if (!overlay->directed)
            list->arc[list->count++] = (vc_wide_arc){arc.weight, arc.head, arc.tail};
    } else if (c->sides.cut) {
        drop_hazards(overlay, true);
    } else {
        drop_portals(overlay);
    }
}

static void forget_wide(vc_overlay *overlay, item edge) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < overlay->wide.count; i++) {
        vc_wide_arc arc = overlay->wide.arc[i];
        bool same = arc.tail == edge.tail && arc.head == edge.head;
        bool back = !overlay->directed && arc.tail == edge.head && arc.head == edge.tail;
        if (!same && !back) overlay->wide.arc[kept++] = arc;
    }
    overlay->wide.count = kept;
}

static void keep_to_size(change *c) {
    vc_overlay_summary size = vc_overlay_summarize(c->overlay);
    if (size.portals > c->limits.portals) drop_portals(c->overlay);
    if (size.hazards > c->limits.portals || c->overlay->checks_all) drop_hazards(c->overlay, true);
}

/* ---- One edge ---- */

static vc_status read_edit(vc_job *job, item edge, vc_edit *edit) {
    const vc_edit *known = vc_edit_of(job->overlay, VC_OUT, edge.tail, edge.head);
    if (known) {
        *edit = *known;
        return VC_OK;
    }
    vc_arcs arcs;
    VC_TRY(vc_read_indexed_arcs(job, VC_OUT, edge.tail, &arcs));
    size_t place = vc_sorted_rank(arcs.head, arcs.count, edge.head);
    uint64_t weight = VC_UNREACHED;
    if (place < arcs.count && arcs.head[place] == edge.head)
        weight = arcs.weight ? arcs.weight[place] : 1;
    *edit = (vc_edit){weight, weight, edge.head};
    return VC_OK;
}

static vc_status write_edit(vc_overlay *overlay, uint32_t tail, vc_edit old, vc_edit edit) {
    overlay->edges += (edit.now != VC_UNREACHED) - (old.now != VC_UNREACHED);
    overlay->cuts += vc_is_cut(&edit);
    overlay->cuts -= vc_is_cut(&old);
    overlay->zero_weight |= !edit.now;
    if (!overlay->cuts) drop_hazards(overlay, false);
    return vc_set_edit(overlay, tail, edit);
}

/* Gives the edge its weight in the current graph, and starts on its sides if that changes the
 * portal graph or cuts it. */
static vc_status begin_edge(change *c, vc_job *job, item edge) {
    vc_overlay *overlay = c->overlay;
    vc_edit old;
    VC_TRY(read_edit(job, edge, &old));
    if (old.now == edge.weight) return VC_OK;
    vc_edit edit = {edge.weight, old.least, edge.head};
    forget_wide(overlay, edge);
    VC_TRY(write_edit(overlay, edge.tail, old, edit));

    bool cut = vc_is_cut(&edit) && !vc_is_cut(&old) && !overlay->checks_all;
    c->finding = !overlay->searching && (cut || edit.now < edit.least);
    if (!c->finding) return VC_OK;
    uint64_t left = c->limits.change_work - VC_MIN(c->work, c->limits.change_work);
    vc_wide_arc arc = {cut ? edit.least : edit.now, edge.tail, edge.head};
    return vc_sides_start(&c->sides, arc, cut, VC_MIN(c->limits.edge_work, left));
}

static vc_status finish_edge(change *c, vc_job *job, item edge) {
    vc_status status = vc_sides_find(&c->sides, job);
    if (status != VC_SPENT) VC_TRY(status);
    c->finding = false;
    c->work += c->sides.work;
    if (status == VC_SPENT) {
        take_shortcut(c);
        return VC_OK;
    }
    VC_TRY(vc_sides_write(&c->sides, c->overlay));
    if (!c->sides.cut)
        VC_TRY(vc_set_edit(c->overlay, edge.tail, (vc_edit){edge.weight, edge.weight, edge.head}));
    keep_to_size(c);
    return VC_OK;
}

static vc_status set_edge(change *c, vc_job *job, item edge) {
    if (edge.action == VC_ADD) {
        VC_TRY(vc_set_removed(c->overlay, edge.tail, false));
        VC_TRY(vc_set_removed(c->overlay, edge.head, false));
    }
    if (edge.tail != edge.head && VC_MAX(edge.tail, edge.head) != VC_NONE) {
        if (!c->finding) VC_TRY(begin_edge(c, job, edge));
        if (c->finding) VC_TRY(finish_edge(c, job, edge));
    }
    c->items.size--;
    return VC_OK;
}

/* ---- One node ---- */

static vc_status push_removal(change *c, int direction, uint32_t node, uint32_t other) {
    uint32_t tail = direction == VC_OUT ? node : other;
    uint32_t head = direction == VC_OUT ? other : node;
    VC_PUSH(c->items, (item){VC_REMOVE, tail, head, VC_UNREACHED});
    return VC_OK;
}

/* Replaces the item with the removal of each of the node's edges, least neighbour first. */
static vc_status remove_node(change *c, vc_job *job, uint32_t node) {
    if (node == VC_NONE || vc_is_removed(c->overlay, node)) {
        c->items.size--;
        return VC_OK;
    }
    vc_arcs arcs[2];
    vc_status status = vc_read_indexed_arcs(job, VC_OUT, node, &arcs[VC_OUT]);
    VC_TRY(vc_both(status, vc_read_indexed_arcs(job, VC_IN, node, &arcs[VC_IN])));
    c->items.size--;
    for (int direction = 0; direction <= c->overlay->directed; direction++) {
        uint32_t count;
        const vc_edit *edits = vc_edits_of(c->overlay, direction, node, &count);
        while (count--) VC_TRY(push_removal(c, direction, node, edits[count].head));
        for (uint64_t i = arcs[direction].count; i--;) {
            if (arcs[direction].head[i] >= job->index->shape.nodes) return VC_MALFORMED;
            VC_TRY(push_removal(c, direction, node, arcs[direction].head[i]));
        }
    }
    return vc_set_removed(c->overlay, node, true);
}

/* ---- The job ---- */

static vc_status foresee(const change *c, vc_job *job) {
    vc_status outcome = VC_FETCH;
    bool finds = !c->overlay->searching && c->work < c->limits.change_work;
    for (size_t i = c->items.size - VC_MIN(c->items.size, ITEMS_AHEAD); i < c->items.size; i++) {
        item next = c->items.at[i];
        vc_arcs arcs;
        outcome = vc_both(outcome, vc_read_indexed_arcs(job, VC_OUT, next.tail, &arcs));
        if (finds && next.action == VC_ADD)
            outcome = vc_both(
                outcome, vc_sides_foresee(job, (vc_wide_arc){next.weight, next.tail, next.head}));
    }
    return outcome;
}

static vc_status attempt(vc_job *job) {
    change *c = job->own;
    while (c->items.size) {
        if (c->items.size % ITEMS_AHEAD == 0) VC_TRY(vc_job_interrupted(job));
        item next = c->items.at[c->items.size - 1];
        bool found_sides = c->finding;
        vc_status status =
            next.action == VC_REMOVE_NODE ? remove_node(c, job, next.tail) : set_edge(c, job, next);
        if (status == VC_FETCH && !c->finding) return foresee(c, job);
        VC_TRY(status);
        if (found_sides && job->cache.bytes > KEPT_BYTES) vc_cache_clear(&job->cache);
    }
    return VC_OK;
}

/* Progress is kept, so nothing fetched before is needed again. */
static void shed_load(vc_job *job) {
    job->fan_source.head = NULL;
}

static const vc_job_kind kind = {.attempt = attempt, .shed_load = shed_load, .release = release};

static vc_name next_name(const char **text) {
    vc_name name = {(const uint8_t *)*text, strlen(*text)};
    *text += name.length + 1;
    return name;
}

/* Numbers the ids that additions bring. Each counts as removed until its addition is applied. */
static vc_status number_new_nodes(vc_overlay *overlay, const vc_ids *ids, const vc_changes *changes,
                                  vc_newcomer *added) {
    const char *text = changes->ids;
    size_t count = 0;
    for (size_t i = 0; i < 2 * changes->count; i++) {
        vc_name name = next_name(&text);
        if (changes->actions[i / 2] == VC_ADD && vc_ids_number(ids, name) == VC_NONE)
            added[count++] = (vc_newcomer){name, vc_ids_before(ids, name)};
    }
    if (!count) return VC_OK;
    uint32_t had = overlay->new_ids ? overlay->new_ids->count : 0;
    vc_new_ids *all = vc_new_ids_extend(overlay->new_ids, added, count, ids->integers);
    if (!all) return VC_NO_MEMORY;
    vc_new_ids_release(overlay->new_ids);
    overlay->new_ids = all;
    for (uint32_t i = had; i < all->count; i++)
        VC_TRY(vc_set_removed(overlay, ids->nodes + i, true));
    return VC_OK;
}

static vc_status prepare(change *c, const vc_index *index, const vc_changes *changes) {
    c->overlay = vc_overlay_copy(index->ids.overlay ? index->ids.overlay : &vc_no_changes);
    if (!c->overlay) return VC_NO_MEMORY;
    c->overlay->directed = index->shape.directed;
    vc_ids ids = index->ids;
    ids.overlay = c->overlay;

    vc_newcomer *added = calloc(2 * changes->count + 1, sizeof *added);
    vc_status status = added ? number_new_nodes(c->overlay, &ids, changes, added) : VC_NO_MEMORY;
    free(added);
    VC_TRY(status);

    VC_TRY(VC_RESERVE(c->items, changes->count));
    c->items.size = changes->count;
    const char *text = changes->ids;
    for (size_t i = 0; i < changes->count; i++) {
        item *next = &c->items.at[changes->count - 1 - i];
        next->action = changes->actions[i];
        next->tail = vc_ids_number(&ids, next_name(&text));
        next->head = vc_ids_number(&ids, next_name(&text));
        next->weight = next->action == VC_ADD ? changes->weights[i] : VC_UNREACHED;
    }
    return VC_OK;
}

vc_job *vc_change_new(const vc_index *index, const vc_query *query, const vc_changes *changes) {
    change *c = calloc(1, sizeof *c);
    if (!c) return NULL;
    c->limits = changes->limits;
    if (prepare(c, index, changes) != VC_OK) {
        release(c);
        return NULL;
    }
    vc_job *job = vc_job_start(index, query, &kind, c);
    if (job) job->overlay = c->overlay;
    return job;
}

vc_overlay *vc_change_result(const vc_job *job) {
    const change *c = job->own;
    return c->items.size ? NULL : vc_overlay_copy(c->overlay);
}

/* The one way to read a node's arcs.
 *
 * A cursor gives them in order of heads, in runs of bounded length. A run points into the shard
 * where it can. Otherwise the cursor merges the stored arcs with the node's edits, and leaves out
 * the types and arcs that the view lacks. It charges each run to the job's budget and clock, and
 * checks that each head is a node. A router fetches a long list in pieces, or just the arcs that
 * are sought in it.
 *
 *     vc_cursor c;
 *     vc_scan_arcs(&c, job, VC_VIEW, direction, node);
 *     while (vc_next_run(&c)) ... c.run ...;
 *     return c.status;
 *
 * Heads may be nodes that the view lacks. Many arcs lead to one node, so callers test each node
 * once, with vc_has_node. A cursor is void once the node's edits have been written to. */
#ifndef VC_CURSOR_H
#define VC_CURSOR_H

#include "query/read.h"

/* Which arcs a cursor gives. */
typedef enum {
    VC_INDEXED,    /* those that the records describe */
    VC_GROWN,      /* those of the grown graph: see vc_grown_arc */
    VC_VIEW,       /* the current ones that the view has, each at the weight of its lightest type */
    VC_TYPED_VIEW, /* likewise, and vc_find_arc gives that type. For a graph that has types. */
    VC_EVERY_TYPE  /* each current type of each arc, so that heads repeat. Likewise. */
} vc_graph;

/* The most arcs in a run. One of VC_EVERY_TYPE may have more, up to VC_RUN_ROOM. */
enum { VC_RUN = VC_SIZE(512, 4), VC_RUN_ROOM = VC_RUN + 2 * (VC_ANY_TYPE + 1) };

/* It is large, and nothing need be set beforehand. */
typedef struct {
    vc_status status;
    vc_arcs run;
    uint64_t length; /* no fewer than the arcs that reading them all would charge */

    /* The rest is the cursor's own, but for `types`. */
    vc_job *job;
    uint32_t node;
    int direction, form;
    vc_graph graph;
    bool is_plain; /* the first array of `piece` is all of the arcs, as they stand */
    enum { VC_LENDING, VC_MERGING, VC_SEEKING, VC_ENDED } mode;

    /* What is left to read, of the arcs whose heads are before `end`. */
    uint32_t end;
    vc_piece piece;
    vc_edits edits;
    size_t avoided; /* a place in the view's arcs to avoid */

    const uint8_t *sought; /* what is left of the heads of vc_seek_among */
    size_t sought_count, stride;

    uint8_t types[VC_RUN_ROOM]; /* of a run of VC_EVERY_TYPE, or of vc_find_arc */
    uint32_t heads[VC_RUN_ROOM];
    uint64_t weights[VC_RUN_ROOM], now[VC_RUN_ROOM];
} vc_cursor;

/* The slow parts of the functions below. */
vc_status vc_open_merged(vc_cursor *c);
vc_status vc_fetch_all(vc_cursor *c);
bool vc_next_merged_run(vc_cursor *c);

VC_INLINE void vc_aim_cursor(vc_cursor *c, vc_job *job, vc_graph graph, int direction,
                             uint32_t node) {
    c->job = job;
    c->graph = graph;
    c->direction = direction;
    c->node = node;
    c->mode = VC_LENDING;
}

/* False only if the view avoids no arc of the node. */
VC_INLINE bool vc_may_avoid_arcs(const vc_view *view, int direction, uint32_t node) {
    const uint64_t *arcs = view->avoid_arcs[direction];
    return view->avoid_arc_count && arcs[0] >> 32 <= node &&
           node <= arcs[view->avoid_arc_count - 1] >> 32;
}

/* Opens a cursor and sets its `length`. It charges nothing, and fetches no long list. */
VC_INLINE vc_status vc_open_arcs(vc_cursor *c, vc_job *job, vc_graph graph, int direction,
                                 uint32_t node) {
    const vc_index *index = job->index;
    vc_aim_cursor(c, job, graph, direction, node);
    c->is_plain =
        index->shards && node < index->shape.nodes &&
        (graph == VC_INDEXED ||
         (graph <= VC_VIEW && !job->view->types && !vc_may_avoid_arcs(job->view, direction, node) &&
          !vc_marked(job->overlay->marks, VC_EDITED + (direction & job->overlay->directed), node)));
    if (!c->is_plain) return c->status = vc_open_merged(c);
    c->status = vc_shard_arcs(vc_mapped(index, node), direction, node, c->piece.list.arcs);
    c->length = c->status == VC_OK ? c->piece.list.arcs->count : 0;
    return c->status;
}

/* Has a router fetch all the pieces of an open cursor's list. */
VC_INLINE vc_status vc_fetch_arcs(vc_cursor *c) {
    return !c->is_plain && !c->job->index->shards && c->piece.total > VC_PIECE_ARCS
               ? vc_fetch_all(c)
               : VC_OK;
}

/* Readies an open cursor to give all of its arcs. It fails now, before any is read, if they are
 * over the budget, too many for an event loop, or not yet fetched. Without this, a cursor may stop
 * for VC_FETCH between two runs. */
VC_INLINE vc_status vc_afford_arcs(vc_cursor *c) {
    if (c->status == VC_OK) c->status = vc_afford(c->job, c->length);
    if (c->status == VC_OK) c->status = vc_fetch_arcs(c);
    return c->status;
}

VC_INLINE vc_status vc_scan_arcs(vc_cursor *c, vc_job *job, vc_graph graph, int direction,
                                 uint32_t node) {
    vc_open_arcs(c, job, graph, direction, node);
    return vc_afford_arcs(c);
}

/* As vc_next_run, but damage may put a head past the last node. It is for a search's inner loop,
 * which can check each head at no cost. */
VC_INLINE bool vc_next_unchecked_run(vc_cursor *c) {
    if (c->mode == VC_ENDED || c->status != VC_OK) return false;
    if (c->mode != VC_LENDING) return vc_next_merged_run(c);
    vc_arcs *arcs = c->piece.list.arcs;
    c->run = (vc_arcs){arcs->head, arcs->weight, VC_MIN(arcs->count, VC_RUN)};
    if (arcs->count <= VC_RUN)
        c->mode = VC_ENDED;
    else
        *arcs = (vc_arcs){arcs->head + VC_RUN, arcs->weight ? arcs->weight + VC_RUN : NULL,
                          arcs->count - VC_RUN};
    c->status = vc_spend(c->job, c->run.count);
    return c->status == VC_OK && c->run.count;
}

/* Sets `run` to the next arcs, of which there is at least one. False at the end, or on failure. */
VC_INLINE bool vc_next_run(vc_cursor *c) {
    if (!vc_next_unchecked_run(c)) return false;
    if (c->run.head == c->heads) return true; /* A copy has been checked as it was made. */
    const uint32_t nodes = c->job->index->shape.nodes;
    uint32_t stray = 0;
    for (uint64_t i = 0; i < c->run.count; i++) stray |= c->run.head[i] >= nodes;
    if (stray) c->status = VC_MALFORMED;
    return !stray;
}

/* Has a cursor that has given no run start with the first arc whose head is not before `head`. */
vc_status vc_skip_to(vc_cursor *c, uint32_t head);

/* Sets `run` to the arcs that lead to any of `heads`, in their order, on a cursor that has given no
 * other kind of run. It takes up to VC_RUN heads, or one of VC_EVERY_TYPE, and charges an arc for
 * each. Its failures are only returned, so that after VC_FETCH it can ask for more. */
vc_status vc_seek_arcs(vc_cursor *c, const uint32_t *heads, size_t count);

/* In place of vc_afford_arcs: has the cursor give only the arcs to some nodes, which lie `stride`
 * bytes apart. If a router lacks any, it asks for them all, and ends with VC_FETCH. */
void vc_seek_among(vc_cursor *c, const uint32_t *heads, size_t count, size_t stride);

/* A search weighs a long list as one ordinary node for so many arcs. */
enum { VC_USUAL_DEGREE = 16 };

/* Whether the list is so long that a search should put off scanning it. */
VC_INLINE bool vc_is_long(const vc_cursor *c) {
    enum { LONG_LIST = VC_SIZE(4096, 3) };
    return c->length > LONG_LIST;
}

/* Whether seeking so many heads costs much less than scanning the list. */
VC_INLINE bool vc_seeking_pays(const vc_cursor *c, uint64_t heads) {
    enum { SEEK_COST = VC_SIZE(32, 1) };
    return vc_is_long(c) && c->length > SEEK_COST * heads;
}

/* Opens a cursor only to seek one head. A router fetches no more of the list than that. */
vc_status vc_find_arc(vc_cursor *c, vc_job *job, vc_graph graph, int direction, uint32_t node,
                      uint32_t head);

VC_INLINE uint64_t vc_weight_at(const vc_arcs *arcs, uint64_t i) {
    return arcs->weight ? arcs->weight[i] : 1;
}

/* Arc `i` of a run of VC_GROWN, with both of its weights. */
VC_INLINE vc_edit vc_grown_arc(const vc_cursor *c, uint64_t i) {
    const uint64_t least = vc_weight_at(&c->run, i);
    return (vc_edit){c->is_plain ? least : c->now[i], least, c->run.head[i]};
}

/* Whether a view avoids one type of an arc, or with VC_ANY_TYPE all of them. */
bool vc_avoids_arc(const vc_view *view, int direction, uint32_t node, uint32_t head, uint8_t type);

/* Over mapped shards: starts loading where a node's arcs lie or, once that is `located`, the first
 * of them. */
VC_INLINE void vc_prefetch_arcs(const vc_job *job, vc_graph graph, int direction, uint32_t node,
                                bool located) {
    const vc_index *index = job->index;
    if (!index->shards) return;
    if (graph != VC_INDEXED && job->overlay->marks)
        vc_prefetch_edits(vc_edit_lists_of(job->overlay, direction), node, located);
    if (node >= index->shape.nodes) return;
    const vc_shard *shard = vc_mapped(index, node);
    const vc_side *side = &shard->side[direction];
    const uint64_t *first = &side->adjacency.first[node - shard->start];
    const bool typed = graph >= VC_VIEW && job->view->types;
    vc_arcs arcs;
    if (!located) {
        __builtin_prefetch(first);
        if (typed && side->more.arcs) __builtin_prefetch(&side->more.first[node - shard->start]);
    } else if (vc_shard_arcs(shard, direction, node, &arcs) == VC_OK && arcs.count) {
        vc_prefetch_heads(arcs);
        for (int end = 0; typed && end < 2; end++) __builtin_prefetch(side->types + first[end]);
    }
}

#endif

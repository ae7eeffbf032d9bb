/* Visits the arcs of a set of nodes, in bounded memory however large the set is.
 *
 * A node leaves the set when its arcs have been visited, so a sweep that stops for a round or for a
 * workspace goes on where it was, and what it fetched before can be forgotten. */
#ifndef VC_SWEEP_H
#define VC_SWEEP_H

#include "query/state.h"

enum { VC_WORD_BITS = 64 };

/* A bit for each node of an index, all clear. NULL without memory. */
uint64_t *vc_bitmap_new(const vc_index *index);

/* Sets a node's bit, and says whether it was clear. */
VC_INLINE bool vc_bitmap_add(uint64_t *bitmap, uint32_t node) {
    uint64_t bit = (uint64_t)1 << node % VC_WORD_BITS;
    bool was_clear = !(bitmap[node / VC_WORD_BITS] & bit);
    bitmap[node / VC_WORD_BITS] |= bit;
    return was_clear;
}

/* Starts zeroed. What does not fit its list spills into a bitmap. */
typedef struct {
    vc_nodes listed;
    uint64_t *spilled;
    uint64_t spilled_count, words_taken;
} vc_node_set;

/* The nodes are distinct, and not in the set. */
vc_status vc_node_set_add(vc_node_set *set, const vc_index *index, const uint32_t *nodes,
                          size_t count);
void vc_node_set_free(vc_node_set *set);

/* The most heads that a visitor is given at once. Each is a node of the graph. */
enum { VC_VISIT_HEADS = 1024 };
typedef vc_status (*vc_visitor)(vc_job *job, const uint32_t *heads, size_t count);

/* VC_HEAVY unless the job may be long, or with `arcs` more would still be quick. */
vc_status vc_stay_quick(const vc_job *job, uint64_t arcs);
/* Visits one node's arcs. After VC_FETCH or VC_HEAVY it has visited none. */
vc_status vc_visit_arcs(vc_job *job, int direction, uint32_t node, vc_visitor visit);
/* Empties the set. It asks for the arcs of no more than the job's `window` of nodes at once. */
vc_status vc_sweep(vc_job *job, int direction, vc_node_set *set, vc_visitor visit);

#endif

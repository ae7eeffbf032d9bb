/* Visits a set of nodes, in bounded memory however large the set is.
 *
 * A node leaves the set when it has been visited, so a sweep that stops for a round or for a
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

/* Does one node's work. After VC_FETCH or VC_HEAVY it has done none. */
typedef vc_status (*vc_visitor)(vc_job *job, uint32_t node);

/* Empties the set. No more than the job's `window` of nodes wait for one round. It loads their arcs
 * in a `direction` ahead of the visitor. */
vc_status vc_sweep(vc_job *job, int direction, vc_node_set *set, vc_visitor visit);

#endif

/* The labels and the heap of one Dijkstra search. Clearing it costs what the search touched. */
#ifndef VC_FRONTIER_H
#define VC_FRONTIER_H

#include "base/base.h"

typedef struct {
    uint64_t distance;
    uint32_t node, parent; /* the parent is a label's number, or VC_NONE */
    bool scanned;
} vc_label;

typedef struct {
    uint64_t distance;
    uint32_t label;
} vc_queued;

typedef struct {
    uint32_t *number; /* node -> 1 + the number of its label, or 0 */
    uint32_t nodes;   /* that `number` has room for */
    VC_ARRAY(vc_label) labels;
    VC_ARRAY(vc_queued) heap; /* may hold entries that a better one has outdated */
} vc_frontier;

/* Readies a zeroed or used frontier for a new search. */
vc_status vc_frontier_reset(vc_frontier *frontier, uint32_t nodes);
void vc_frontier_free(vc_frontier *frontier);

VC_INLINE vc_label *vc_label_of(const vc_frontier *frontier, uint32_t node) {
    return frontier->number[node] ? &frontier->labels.at[frontier->number[node] - 1] : NULL;
}

VC_INLINE bool vc_improves(const vc_frontier *frontier, uint32_t node, uint64_t distance) {
    const vc_label *label = vc_label_of(frontier, node);
    return !label || (distance < label->distance && !label->scanned);
}

/* Sets a node's label, and queues it unless it is scanned. */
vc_status vc_frontier_set(vc_frontier *frontier, vc_label label);
/* The least distance among unscanned labels, or VC_UNREACHED. */
uint64_t vc_frontier_top(vc_frontier *frontier);
/* Marks the label that vc_frontier_top just saw as scanned, and returns its number. */
uint32_t vc_frontier_pop(vc_frontier *frontier);

#endif

#include "base/frontier.h"

vc_status vc_frontier_reset(vc_frontier *frontier, uint32_t nodes) {
    if (frontier->nodes < nodes)
        VC_TRY(vc_fit_nodes(&frontier->number, &frontier->nodes, nodes, sizeof *frontier->number));
    for (size_t i = 0; i < frontier->labels.size; i++)
        frontier->number[frontier->labels.at[i].node] = 0;
    frontier->labels.size = frontier->heap.size = 0;
    return VC_OK;
}

void vc_frontier_free(vc_frontier *frontier) {
    free(frontier->number);
    free(frontier->labels.at);
    free(frontier->heap.at);
}

vc_status vc_frontier_set(vc_frontier *frontier, vc_label label) {
    if (!frontier->number[label.node]) {
        VC_TRY(VC_RESERVE(frontier->labels, 1));
        frontier->number[label.node] = (uint32_t)++frontier->labels.size;
    }
    *vc_label_of(frontier, label.node) = label;
    if (label.scanned) return VC_OK;

    VC_TRY(VC_RESERVE(frontier->heap, 1));
    vc_queued *heap = frontier->heap.at;
    size_t i = frontier->heap.size++;
    for (; i && heap[(i - 1) / 2].distance > label.distance; i = (i - 1) / 2)
        heap[i] = heap[(i - 1) / 2];
    heap[i] = (vc_queued){label.distance, frontier->number[label.node] - 1};
    return VC_OK;
}

static void drop_top(vc_frontier *frontier) {
    vc_queued *heap = frontier->heap.at;
    size_t size = --frontier->heap.size, i = 0;
    for (size_t child; (child = 2 * i + 1) < size; i = child) {
        child += heap[child + 1].distance < heap[child].distance;
        if (heap[child].distance >= heap[size].distance) break;
        heap[i] = heap[child];
    }
    heap[i] = heap[size];
}

uint64_t vc_frontier_top(vc_frontier *frontier) {
    while (frontier->heap.size && frontier->labels.at[frontier->heap.at->label].scanned)
        drop_top(frontier);
    return frontier->heap.size ? frontier->heap.at->distance : VC_UNREACHED;
}

uint32_t vc_frontier_pop(vc_frontier *frontier) {
    uint32_t label = frontier->heap.at->label;
    frontier->labels.at[label].scanned = true;
    drop_top(frontier);
    return label;
}

/* Strong components: of a whole graph in a build, and of a pair's shortest paths in a query. */
#include "base/base.h"

typedef struct {
    uint64_t arc;
    uint32_t node, visit;
} frame;

/* Tarjan's algorithm, which finishes a strong component after all those that it can reach. */
static void order_strongly(uint32_t nodes, const vc_adjacency *out, uint32_t *order, uint32_t *low,
                           uint32_t *open, frame *calls) {
    uint32_t visits = 0, finished = 0, opened = 0, depth = 0;
    for (uint32_t root = 0; root < nodes; root++)
        for (uint32_t next = low[root] ? VC_NONE : root; next != VC_NONE || depth;) {
            if (next != VC_NONE) {
                calls[depth++] = (frame){out->first[next], next, low[next] = ++visits};
                open[opened++] = next;
                next = VC_NONE;
            }
            frame *call = &calls[depth - 1];
            for (; call->arc < out->first[call->node + 1]; call->arc++) {
                uint32_t head = out->head[call->arc];
                if (!low[head]) {
                    next = head; /* and the arc is seen again on return */
                    break;
                }
                low[call->node] = VC_MIN(low[call->node], low[head]);
            }
            if (next != VC_NONE) continue;
            if (low[call->node] == call->visit) {
                do {
                    order[open[--opened]] = finished;
                    low[open[opened]] = VC_NONE;
                } while (open[opened] != call->node);
                finished++;
            }
            depth--;
        }
}

vc_status vc_strong_order(uint32_t nodes, const vc_adjacency *out, uint32_t *order) {
    uint32_t *low = calloc(nodes, sizeof *low), *open = calloc(nodes, sizeof *open);
    frame *calls = calloc(nodes, sizeof *calls);
    bool ready = low && open && calls;
    if (ready) order_strongly(nodes, out, order, low, open, calls);
    free(low), free(open), free(calls);
    return ready ? VC_OK : VC_NO_MEMORY;
}

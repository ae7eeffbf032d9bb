/* Whole-graph passes that come before any record: renumbering, components and their order. */
#include "base/base.h"

vc_status vc_renumber(uint32_t nodes, const vc_adjacency *reverse, const uint32_t *from,
                      const uint32_t *to, const uint64_t *first, uint32_t *head, uint64_t *weight) {
    uint64_t *next = malloc((size_t)nodes * sizeof *next);
    if (!next) return VC_NO_MEMORY;
    memcpy(next, first, (size_t)nodes * sizeof *next);
    for (uint32_t node = 0; node < nodes; node++)
        for (uint64_t i = reverse->first[from[node]]; i < reverse->first[from[node] + 1]; i++) {
            uint64_t at = next[to[reverse->head[i]]]++;
            head[at] = node;
            if (weight) weight[at] = reverse->weight[i];
        }
    free(next);
    return VC_OK;
}

static uint32_t root_of(uint32_t *parent, uint32_t node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
}

/* Union-find in which a parent is never above its child, so that one pass can label the sets. */
uint32_t vc_components(uint32_t nodes, const vc_adjacency *out, uint32_t *component) {
    for (uint32_t node = 0; node < nodes; node++) component[node] = node;
    for (uint32_t node = 0; node < nodes; node++)
        for (uint64_t i = out->first[node]; i < out->first[node + 1]; i++) {
            uint32_t a = root_of(component, node), b = root_of(component, out->head[i]);
            component[VC_MAX(a, b)] = VC_MIN(a, b);
        }
    uint32_t count = 0;
    for (uint32_t node = 0; node < nodes; node++)
        component[node] = component[node] == node ? count++ : component[component[node]];
    return count;
}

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

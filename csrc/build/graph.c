/* Whole-graph passes that come before any record: renumbering, and weak components. */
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

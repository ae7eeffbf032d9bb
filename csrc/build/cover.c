#include "build/cover.h"

void vc_find_short_arcs(const vc_shape *shape, const vc_adjacency *arcs, vc_hub_rows tails,
                        vc_hub_rows heads, uint32_t start, uint32_t end, bool *is_short) {
    enum { AHEAD = 8 };
    for (uint32_t node = start; node < end; node++)
        for (uint64_t arc = arcs->first[node]; arc < arcs->first[node + 1]; arc++) {
            if (arc + AHEAD < arcs->arcs) vc_prefetch_row(shape, heads, arcs->head[arc + AHEAD]);
            uint64_t weight = arcs->weight[arc];
            is_short[arc] =
                !weight || !vc_hub_within(shape, tails, node, heads, arcs->head[arc], weight - 1);
        }
}

#include "index/bridge.h"

vc_status vc_shard_bridge(const vc_shape *shape, const vc_shard *shard, int direction,
                          const vc_table *near, const vc_table *far, uint32_t budget,
                          vc_bridge_report *report) {
    const vc_adjacency *adjacency = &shard->side[direction].adjacency;
    *report = (vc_bridge_report){VC_NONE, VC_NONE, VC_NONE, 0};
    for (uint32_t start = 0; start < near->slots; start += VC_DECODED) {
        uint32_t nodes[VC_DECODED];
        uint32_t own[VC_DECODED];
        uint32_t count = 0;
        vc_kernel.decode(shape, near, start, nodes);
        for (uint32_t i = 0; i < VC_MIN(near->slots - start, VC_DECODED); i++) {
            own[count] = i;
            count += nodes[i] - shard->start < shard->end - shard->start;
        }
        /* The arcs lie anywhere, so all are loaded before any is read. */
        vc_arcs arcs[VC_DECODED];
        for (uint32_t i = 0; i < count; i++)
            __builtin_prefetch(&adjacency->first[nodes[own[i]] - shard->start]);
        for (uint32_t i = 0; i < count; i++) {
            VC_TRY(vc_shard_arcs(shard, direction, nodes[own[i]], &arcs[i]));
            vc_prefetch_heads(arcs[i]);
        }
        for (uint32_t i = 0; i < count; i++) {
            report->slot = start + own[i];
            if (arcs[i].count > budget - report->arcs) return VC_OK;
            report->arcs += (uint32_t)arcs[i].count;
            const uint64_t arc = vc_kernel.first_held(shape, far, arcs[i].head, arcs[i].count);
            if (arc == arcs[i].count) continue;
            report->near = nodes[own[i]];
            report->far = arcs[i].head[arc];
            return VC_OK;
        }
    }
    report->slot = VC_NONE;
    return VC_OK;
}

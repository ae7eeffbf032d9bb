#include "index/typed.h"

enum { ALIGNMENT = 8 };

void vc_keep_arcs_to(vc_typed_arcs *typed, uint32_t head) {
    for (int list = 0; list < 2; list++) {
        vc_arcs *arcs = &typed->arcs[list];
        if (!arcs->count) continue;
        const size_t start = vc_sorted_rank(arcs->head, arcs->count, head);
        size_t end = start;
        while (end < arcs->count && arcs->head[end] == head) end++;
        *arcs =
            (vc_arcs){arcs->head + start, arcs->weight ? arcs->weight + start : NULL, end - start};
        typed->types[list] += start;
    }
}

vc_status vc_write_typed_arcs(const vc_typed_arcs *typed, vc_buffer *out) {
    if ((typed->arcs[0].count | typed->arcs[1].count) > UINT32_MAX) return VC_OVERFLOW;
    const uint32_t counts[2] = {(uint32_t)typed->arcs[0].count, (uint32_t)typed->arcs[1].count};
    VC_TRY(vc_append(out, counts, sizeof counts));
    for (int list = 0; list < 2; list++) {
        const vc_arcs arcs = typed->arcs[list];
        if (!arcs.count) continue;
        if (arcs.weight) VC_TRY(vc_append(out, arcs.weight, arcs.count * sizeof *arcs.weight));
        VC_TRY(vc_append(out, arcs.head, arcs.count * sizeof *arcs.head));
        VC_TRY(vc_append(out, typed->types[list], arcs.count));
        VC_TRY(vc_append_zeros(out, -out->size % ALIGNMENT));
    }
    return VC_OK;
}

vc_status vc_open_typed_arcs(const vc_shape *shape, const uint8_t *bytes, uint64_t size,
                             vc_typed_arcs *typed) {
    uint32_t counts[2];
    if (size < sizeof counts) return VC_MALFORMED;
    memcpy(counts, bytes, sizeof counts);
    uint64_t at = sizeof counts;
    for (int list = 0; list < 2; list++) {
        const uint64_t heads = at + (shape->weighted ? counts[list] * sizeof(uint64_t) : 0);
        const uint64_t types = heads + counts[list] * sizeof(uint32_t);
        const uint64_t end = vc_round_up(types + counts[list], ALIGNMENT);
        if (end > size) return VC_MALFORMED;
        typed->arcs[list] =
            (vc_arcs){(const void *)(bytes + heads),
                      shape->weighted ? (const void *)(bytes + at) : NULL, counts[list]};
        typed->types[list] = bytes + types;
        at = end;
    }
    return at == size ? VC_OK : VC_MALFORMED;
}

vc_status vc_shard_degree(const vc_shape *shape, const vc_shard *shard, uint32_t node,
                          uint64_t *degree) {
    vc_arcs out;
    vc_arcs in = {0};
    VC_TRY(vc_shard_arcs(shard, VC_OUT, node, &out));
    if (shape->directed) VC_TRY(vc_shard_arcs(shard, VC_IN, node, &in));
    *degree = out.count + in.count;
    for (uint64_t i = 0, j = 0; i < out.count && j < in.count;) {
        const uint32_t a = out.head[i];
        const uint32_t b = in.head[j];
        *degree -= a == b;
        i += a <= b;
        j += b <= a;
    }
    return VC_OK;
}

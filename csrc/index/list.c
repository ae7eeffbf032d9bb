#include "index/list.h"

enum { ALIGNMENT = 8 };

void vc_narrow_list(vc_list *list, uint32_t first, uint32_t end) {
    for (int array = 0; array < 2; array++) {
        vc_arcs *arcs = &list->arcs[array];
        if (first) vc_drop_arcs(list, array, vc_sorted_rank(arcs->head, arcs->count, first));
        if (end != VC_NONE) arcs->count = vc_sorted_rank(arcs->head, arcs->count, end);
    }
}

uint32_t vc_head_after(const vc_list *list, uint64_t count) {
    if (!list->arcs[1].count) return list->arcs[0].head[count - 1] + 1;
    uint32_t head = 0; /* the greatest that is known to have fewer before it */
    for (uint32_t bit = VC_TWIN >> 1; bit; bit >>= 1) {
        vc_list before = *list;
        vc_narrow_list(&before, 0, head | bit);
        if (vc_list_length(&before) < count) head |= bit;
    }
    return head + 1;
}

vc_status vc_write_list(const vc_list *list, vc_buffer *out) {
    if (vc_list_length(list) > UINT32_MAX) return VC_OVERFLOW;
    const uint32_t counts[2] = {(uint32_t)list->arcs[0].count, (uint32_t)list->arcs[1].count};
    VC_TRY(vc_append(out, counts, sizeof counts));
    for (int array = 0; array < 2; array++) {
        const vc_arcs arcs = list->arcs[array];
        if (arcs.weight) VC_TRY(vc_append(out, arcs.weight, arcs.count * sizeof *arcs.weight));
        VC_TRY(vc_append(out, arcs.head, arcs.count * sizeof *arcs.head));
        if (list->types[array]) VC_TRY(vc_append(out, list->types[array], arcs.count));
        if (out->size % ALIGNMENT) VC_TRY(vc_append_zeros(out, -out->size % ALIGNMENT));
    }
    return VC_OK;
}

vc_status vc_open_list(const vc_shape *shape, int form, const uint8_t *bytes, uint64_t size,
                       vc_list *list) {
    uint32_t counts[2];
    if (size < sizeof counts) return VC_MALFORMED;
    memcpy(counts, bytes, sizeof counts);
    if (form == VC_UNTYPED && counts[1]) return VC_MALFORMED;
    uint64_t at = sizeof counts;
    for (int array = 0; array < 2; array++) {
        const uint64_t heads = at + (shape->weighted ? counts[array] * sizeof(uint64_t) : 0);
        const uint64_t types = heads + counts[array] * sizeof(uint32_t);
        const uint64_t end = vc_round_up(types + (form ? counts[array] : 0), ALIGNMENT);
        if (end > size) return VC_MALFORMED;
        list->arcs[array] =
            (vc_arcs){(const void *)(bytes + heads),
                      shape->weighted ? (const void *)(bytes + at) : NULL, counts[array]};
        list->types[array] = form ? bytes + types : NULL;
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

/* The hubs' trees leave dead ends out, so a dead end's record says where it joins each tree: at a
 * neighbour, its exit, that is in the trees and on a shortest path to the hub. */
#include "build/vicinity.h"

VC_INLINE uint64_t hub_distance(const vc_vicinity *v, uint32_t node, uint32_t hub) {
    const vc_recipe *recipe = v->recipe;
    const uint8_t *row = recipe->hubs[v->direction].rows + node * recipe->shape.row_bytes;
    return vc_add(recipe->hubs[v->direction].bases[node],
                  vc_row_at(row, hub, recipe->shape.hub_bits));
}

/* Offers a neighbour, `step` away, to the hubs that have no exit yet. */
static vc_status offer(vc_vicinity *v, uint32_t node, uint32_t neighbour, uint64_t step) {
    size_t open = 0;
    for (size_t i = 0; i < v->open_hubs.size; i++) {
        uint32_t hub = v->open_hubs.at[i];
        v->open_hubs.at[open] = hub;
        v->choices.at[hub] = (uint32_t)v->exits.size;
        open += vc_add(hub_distance(v, neighbour, hub), step) != hub_distance(v, node, hub);
    }
    if (open < v->open_hubs.size) VC_PUSH(v->exits, neighbour);
    v->open_hubs.size = open;
    return VC_OK;
}

static vc_status choose_exits(vc_vicinity *v, uint32_t node) {
    const vc_recipe *recipe = v->recipe;
    const vc_adjacency *arcs = &recipe->arcs[v->direction];
    v->exits.size = v->choices.size = v->open_hubs.size = 0;
    for (uint32_t hub = 0; hub < recipe->shape.hubs; hub++) {
        VC_PUSH(v->choices, 0);
        if (hub_distance(v, node, hub) != VC_UNREACHED) VC_PUSH(v->open_hubs, hub);
    }
    for (uint64_t arc = arcs->first[node]; arc < arcs->first[node + 1] && v->open_hubs.size; arc++)
        if (recipe->roles[arcs->head[arc]] != VC_DEAD_END)
            VC_TRY(offer(v, node, arcs->head[arc], arcs->weight ? arcs->weight[arc] : 1));
    return v->open_hubs.size ? VC_MALFORMED : VC_OK;
}

vc_status vc_write_exits(vc_vicinity *v, uint32_t node, vc_buffer *out) {
    const vc_shape *shape = &v->recipe->shape;
    VC_TRY(choose_exits(v, node));
    uint32_t count = (uint32_t)v->exits.size;
    uint64_t size = count ? vc_exit_bytes(shape, count) : 0;
    VC_TRY(vc_append_zeros(out, size + -(out->size + size) % 8));
    if (!count) return VC_OK;

    uint8_t *exits = out->at + out->size - size;
    uint8_t *choices = exits + vc_packed_bytes(count, shape->node_bits);
    for (uint32_t i = 0; i < count; i++) vc_pack(exits, i, shape->node_bits, v->exits.at[i]);
    for (uint32_t hub = 0; count > 1 && hub < shape->hubs; hub++)
        vc_pack(choices, hub, vc_choice_bits(count), v->choices.at[hub]);
    memcpy(out->at + out->size - sizeof count, &count, sizeof count);
    return VC_OK;
}

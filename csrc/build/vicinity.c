/* Growing one node's vicinity.
 *
 * The default recipe leaves out a node, and does not search past it, when a hub lies on a shortest
 * path to it; leaves out dead ends past level 1; and stops before the cap. The paper's recipe
 * leaves out nothing, and stops at the nearest hub. */
#include "build/vicinity.h"

enum { BLOCK = 128 }; /* nodes met before they are tested, while their hub rows load */

/* Whether a path through a hub, from `node` to `other` in this direction, is within `distance`. */
VC_INLINE bool covered(const vc_vicinity *v, uint32_t node, uint32_t other, uint64_t distance) {
    const vc_recipe *recipe = v->recipe;
    uint64_t bases = vc_add(recipe->bases[v->direction][node], recipe->bases[!v->direction][other]);
    if (recipe->paper || bases > distance) return false;
    uint64_t row_bytes = recipe->shape.row_bytes;
    return vc_kernel.least_sum(&recipe->shape, recipe->rows[v->direction] + node * row_bytes,
                               recipe->rows[!v->direction] + other * row_bytes) <= distance - bases;
}

/* Adds the neighbours of an entry that the search has not seen to those that it has met. */
VC_INLINE vc_status meet_neighbours(vc_vicinity *v, const vc_adjacency *arcs, uint32_t node,
                                    uint32_t parent) {
    const uint32_t *head = arcs->head + arcs->first[node];
    const uint32_t *end = arcs->head + arcs->first[node + 1];
    VC_TRY(VC_RESERVE(v->met, (size_t)(end - head)));
    vc_entry *tail = v->met.at + v->met.size;
    for (uint8_t *seen = v->seen; head < end; head++) {
        *tail = (vc_entry){*head, parent};
        uint32_t other = *head;
        tail += !seen[other];
        seen[other] = 1;
    }
    v->met.size = (size_t)(tail - v->met.at);
    return VC_OK;
}

/* Makes entries of the nodes met from `*tested` on that no hub covers. */
static vc_status admit(vc_vicinity *v, uint32_t node, uint64_t level, size_t *tested) {
    enum { AHEAD = 8 };
    const vc_recipe *recipe = v->recipe;
    const uint64_t *bases = recipe->bases[!v->direction], base = recipe->bases[v->direction][node];
    const uint64_t row_bytes = recipe->shape.row_bytes;
    const bool in_reach = !recipe->paper && base <= level;
    VC_TRY(VC_RESERVE(v->entries, v->met.size - *tested));
    for (size_t i = *tested; i < v->met.size; i++) {
        if (in_reach && i + 2 * AHEAD < v->met.size) {
            __builtin_prefetch(&bases[v->met.at[i + 2 * AHEAD].node]);
            uint32_t soon = v->met.at[i + AHEAD].node;
            for (uint64_t at = 0; bases[soon] <= level - base && at < row_bytes; at += 64)
                __builtin_prefetch(recipe->rows[!v->direction] + soon * row_bytes + at);
        }
        v->entries.at[v->entries.size] = v->met.at[i];
        v->entries.size += !in_reach || !covered(v, node, v->met.at[i].node, level);
    }
    *tested = v->met.size;
    return VC_OK;
}

/* Adds the level after the entries from `start` on, or enough of it to pass the cap. */
static vc_status add_level(vc_vicinity *v, uint32_t node, size_t start, uint64_t level) {
    enum { AHEAD = 4 };
    const vc_recipe *recipe = v->recipe;
    const vc_adjacency *core = &recipe->core[v->direction];
    size_t end = v->entries.size, tested = v->met.size;
    for (size_t i = start; i < end && v->entries.size <= recipe->cap; i++) {
        if (i + 2 * AHEAD < end) {
            __builtin_prefetch(&core->first[v->entries.at[i + 2 * AHEAD].node]);
            __builtin_prefetch(&core->head[core->first[v->entries.at[i + AHEAD].node]]);
        }
        uint32_t from = v->entries.at[i].node;
        if (level > 2 || recipe->roles[from] != VC_DEAD_END)
            VC_TRY(meet_neighbours(v, core, from, (uint32_t)i));
        if (v->met.size - tested >= BLOCK) VC_TRY(admit(v, node, level, &tested));
    }
    return admit(v, node, level, &tested);
}

static vc_status grow_levels(vc_vicinity *v, uint32_t node) {
    const vc_recipe *recipe = v->recipe;
    uint64_t deepest = recipe->paper ? recipe->bases[v->direction][node] : VC_UNREACHED;
    VC_PUSH(v->met, (vc_entry){node, 0});
    v->seen[node] = 1;
    size_t tested = 1, start = 0;
    VC_TRY(meet_neighbours(v, &recipe->arcs[v->direction], node, 0));
    VC_TRY(admit(v, node, 1, &tested));

    while (!(v->exhausted = v->entries.size == start)) {
        size_t end = v->entries.size;
        VC_PUSH(v->table_ends, (uint32_t)end);
        v->radius = v->table_ends.size;
        if (v->radius == VC_MIN(deepest, VC_MAX_DEPTH) || end > recipe->cap) break;
        VC_TRY(add_level(v, node, start, v->radius + 1));
        if (v->entries.size > recipe->cap) {
            v->entries.size = end;
            break;
        }
        start = end;
    }
    for (; v->met.size; v->met.size--) v->seen[v->met.at[v->met.size - 1].node] = 0;
    return VC_OK;
}

static vc_status grow_weighted(vc_vicinity *v, uint32_t node) {
    const vc_recipe *recipe = v->recipe;
    const vc_adjacency *arcs = &recipe->arcs[v->direction];
    uint64_t farthest = recipe->paper ? recipe->bases[v->direction][node] : VC_UNREACHED;
    vc_frontier *frontier = &v->frontier;
    VC_TRY(vc_frontier_reset(frontier, recipe->shape.nodes));
    VC_TRY(vc_frontier_set(frontier, (vc_label){0, node, 0, false}));

    while ((v->radius = vc_frontier_top(frontier)) < farthest) {
        uint32_t number = vc_frontier_pop(frontier), from = frontier->labels.at[number].node;
        uint64_t start = arcs->first[from], end = arcs->first[from + 1];
        if (number && frontier->labels.size + (end - start) > recipe->cap) break;
        for (uint64_t arc = start; arc < end; arc++) {
            vc_label to = {v->radius + arcs->weight[arc], arcs->head[arc], number, false};
            if (vc_improves(frontier, to.node, to.distance) &&
                !covered(v, node, to.node, to.distance))
                VC_TRY(vc_frontier_set(frontier, to));
        }
    }
    v->exhausted = v->radius == VC_UNREACHED;
    for (size_t i = 0; i < frontier->labels.size; i++)
        VC_PUSH(v->entries, (vc_entry){frontier->labels.at[i].node, frontier->labels.at[i].parent});
    VC_PUSH(v->table_ends, (uint32_t)v->entries.size);
    return VC_OK;
}

vc_status vc_grow_vicinity(vc_vicinity *v, uint32_t node) {
    v->entries.size = v->table_ends.size = v->radius = 0;
    v->exhausted = true;
    if (v->recipe->roles[node] == VC_HUB) return VC_OK; /* every path from it passes a hub */
    return v->recipe->shape.weighted ? grow_weighted(v, node) : grow_levels(v, node);
}

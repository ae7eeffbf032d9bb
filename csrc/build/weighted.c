/* Growing a weighted vicinity by Dijkstra's search, a band of equally distant nodes at a time.
 * Part of a band would add entries and no radius, so a band is taken whole or not at all. */
#include "build/cover.h"
#include "build/vicinity.h"

/* Takes the nodes at the radius off the heap, and counts their arcs. */
static vc_status pop_band(vc_vicinity *v, uint64_t *arcs) {
    const uint64_t *first = v->recipe->arcs[v->direction].first;
    v->band.size = 0;
    *arcs = 0;
    while (vc_frontier_top(&v->frontier) == v->radius) {
        uint32_t label = vc_frontier_pop(&v->frontier);
        uint32_t node = v->frontier.labels.at[label].node;
        *arcs += first[node + 1] - first[node];
        VC_PUSH(v->band, label);
    }
    return VC_OK;
}

/* Lists the labels that the band's arcs would set or improve. */
static vc_status offer_neighbours(vc_vicinity *v) {
    const vc_adjacency *arcs = &v->recipe->arcs[v->direction];
    v->offers.size = 0;
    for (size_t i = 0; i < v->band.size; i++) {
        uint32_t from = v->frontier.labels.at[v->band.at[i]].node;
        for (uint64_t arc = arcs->first[from]; arc < arcs->first[from + 1]; arc++) {
            vc_label to = {v->radius + arcs->weight[arc], arcs->head[arc], v->band.at[i], false};
            if (vc_improves(&v->frontier, to.node, to.distance)) VC_PUSH(v->offers, to);
        }
    }
    return VC_OK;
}

/* Sets the offered labels that no hub covers. */
static vc_status accept_offers(vc_vicinity *v, uint32_t node) {
    enum { AHEAD = 6 };
    const vc_recipe *recipe = v->recipe;
    const vc_hub_rows own = recipe->hubs[v->direction];
    const vc_hub_rows others = recipe->hubs[!v->direction];
    for (size_t i = 0, loaded = 0; i < v->offers.size; i++) {
        for (; loaded < VC_MIN(i + AHEAD, v->offers.size); loaded++)
            vc_prefetch_row(&recipe->shape, others, v->offers.at[loaded].node);
        vc_label to = v->offers.at[i];
        if (!vc_improves(&v->frontier, to.node, to.distance)) continue;
        if (recipe->paper ||
            !vc_hub_within(&recipe->shape, own, node, others, to.node, to.distance))
            VC_TRY(vc_frontier_set(&v->frontier, to));
    }
    return VC_OK;
}

vc_status vc_grow_weighted(vc_vicinity *v, uint32_t node) {
    const vc_recipe *recipe = v->recipe;
    uint64_t farthest = recipe->paper ? recipe->hubs[v->direction].bases[node] : VC_UNREACHED;
    vc_frontier *frontier = &v->frontier;
    VC_TRY(vc_frontier_reset(frontier, recipe->shape.nodes));
    VC_TRY(vc_frontier_set(frontier, (vc_label){0, node, 0, false}));

    while ((v->radius = vc_frontier_top(frontier)) < farthest) {
        uint64_t arcs;
        VC_TRY(pop_band(v, &arcs));
        bool is_first = frontier->labels.size == 1;
        if (!is_first && frontier->labels.size + arcs > recipe->cap) break;
        VC_TRY(offer_neighbours(v));
        VC_TRY(accept_offers(v, node));
    }
    v->exhausted = v->radius == VC_UNREACHED;
    for (size_t i = 0; i < frontier->labels.size; i++)
        VC_PUSH(v->entries, (vc_entry){frontier->labels.at[i].node, frontier->labels.at[i].parent});
    VC_PUSH(v->table_ends, (uint32_t)v->entries.size);
    return VC_OK;
}

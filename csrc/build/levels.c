/* Growing an unweighted vicinity, a level at a time.
 *
 * The default recipe leaves out a node, and does not search past it, when a hub lies on a shortest
 * path to it; leaves out dead ends past level 1; and stops before the cap. The paper's recipe
 * leaves out nothing, and stops at the nearest hub. */
#include "build/vicinity.h"

#include "build/cover.h"

enum { BLOCK = 128 /* nodes met before they are tested together */ };

/* Adds the neighbours of an entry that the search has not seen to those that it has met. */
VC_INLINE vc_status meet_neighbours(vc_vicinity *v, const vc_adjacency *arcs, uint32_t node,
                                    uint32_t parent) {
    const uint32_t *head = arcs->head + arcs->first[node];
    const uint32_t *end = arcs->head + arcs->first[node + 1];
    VC_TRY(VC_RESERVE(v->met, (size_t)(end - head)));
    vc_entry *tail = v->met.at + v->met.size;
    for (const uint8_t *seen = v->seen; head < end; head++) {
        uint32_t other = tail->node = *head;
        tail += seen[other] ^ 1;
    }
    /* One node's arcs are distinct, so marking can wait, and need touch only the new ones. */
    for (vc_entry *entry = v->met.at + v->met.size; entry < tail; entry++)
        entry->parent = parent, v->seen[entry->node] = 1;
    v->met.size = (size_t)(tail - v->met.at);
    return VC_OK;
}

/* Keeps those of `count` candidates that no hub in bytes `from` to `to` of the rows covers. */
static size_t sift(const vc_vicinity *v, uint32_t node, uint64_t level, uint64_t from, uint64_t to,
                   vc_entry *candidates, size_t count) {
    enum { AHEAD = 12 };
    const vc_recipe *recipe = v->recipe;
    const uint64_t row_bytes = recipe->shape.row_bytes, *bases = recipe->hubs[!v->direction].bases;
    const uint64_t spare = level - recipe->hubs[v->direction].bases[node];
    const uint8_t *own = recipe->hubs[v->direction].rows + node * row_bytes + from;
    const uint8_t *rows = recipe->hubs[!v->direction].rows + from;
    size_t kept = 0;
    for (size_t i = 0; i < count + AHEAD; i++) {
        if (i < count && bases[candidates[i].node] <= spare)
            for (uint64_t at = 0; at < to - from; at += VC_CACHE_LINE)
                __builtin_prefetch(rows + candidates[i].node * row_bytes + at);
        if (i < AHEAD) continue;
        vc_entry entry = candidates[kept] = candidates[i - AHEAD];
        kept += bases[entry.node] > spare ||
                vc_kernel.least_sum(own, rows + entry.node * row_bytes, to - from,
                                    recipe->shape.hub_bits) > spare - bases[entry.node];
    }
    return kept;
}

/* Makes entries of the nodes met from `*tested` on that no hub covers. The busiest hubs cover
 * most, so the rest of a row is loaded only for the nodes that its start lets through. */
static vc_status admit(vc_vicinity *v, uint32_t node, uint64_t level, size_t *tested) {
    const vc_recipe *recipe = v->recipe;
    size_t count = v->met.size - *tested;
    if (!count) return VC_OK;
    VC_TRY(VC_RESERVE(v->entries, count));
    vc_entry *fresh = v->entries.at + v->entries.size;
    memcpy(fresh, v->met.at + *tested, count * sizeof *fresh);
    if (!recipe->paper && recipe->hubs[v->direction].bases[node] <= level) {
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(&recipe->hubs[!v->direction].bases[fresh[i].node]);
        for (uint64_t from = 0, to; from < recipe->shape.row_bytes; from = to) {
            to = VC_MIN(2 * from + VC_CACHE_LINE, recipe->shape.row_bytes);
            count = sift(v, node, level, from, to, fresh, count);
        }
    }
    v->entries.size += count;
    *tested = v->met.size;
    return VC_OK;
}

/* Most levels that pass the cap pass it many times over, and show that early. A level fills at
 * least as fast as the square root of the share of its arcs scanned, or else little is lost. */
static bool overflows(uint64_t cap, size_t before, size_t now, uint64_t scanned, uint64_t arcs) {
    double filled = (double)(now - before) / (double)(cap - before + 1);
    return now > cap || (filled > 0.125 && filled * filled * (double)arcs > (double)scanned);
}

/* Adds the level after the entries from `start` on, or returns VC_OVERFLOW. */
static vc_status add_level(vc_vicinity *v, uint32_t node, size_t start, uint64_t level) {
    enum { AHEAD = 4 };
    const vc_recipe *recipe = v->recipe;
    const vc_adjacency *core = &recipe->core[v->direction];
    size_t end = v->entries.size, tested = v->met.size;
    uint64_t arcs = 0, scanned = 0;
    for (size_t i = start; i < end; i++)
        arcs += core->first[v->entries.at[i].node + 1] - core->first[v->entries.at[i].node];

    for (size_t i = start; i < end; i++) {
        if (i + AHEAD < end) {
            const uint32_t *soon = &core->head[core->first[v->entries.at[i + AHEAD].node]];
            __builtin_prefetch(soon), __builtin_prefetch(soon + VC_CACHE_LINE / sizeof *soon);
        }
        uint32_t from = v->entries.at[i].node;
        if (level > 2 || recipe->roles[from] != VC_DEAD_END)
            VC_TRY(meet_neighbours(v, core, from, (uint32_t)i));
        scanned += core->first[from + 1] - core->first[from];
        if (v->met.size - tested < BLOCK && i + 1 < end) continue;
        VC_TRY(admit(v, node, level, &tested));
        if (!recipe->paper && overflows(recipe->cap, end, v->entries.size, scanned, arcs))
            return VC_OVERFLOW;
    }
    return VC_OK;
}

vc_status vc_grow_levels(vc_vicinity *v, uint32_t node) {
    const vc_recipe *recipe = v->recipe;
    uint64_t deepest = recipe->paper ? recipe->hubs[v->direction].bases[node] : VC_UNREACHED;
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
        vc_status status = add_level(v, node, start, v->radius + 1);
        if (status == VC_OVERFLOW) {
            v->entries.size = end;
            break;
        }
        VC_TRY(status);
        start = end;
    }
    for (; v->met.size; v->met.size--) v->seen[v->met.at[v->met.size - 1].node] = 0;
    return VC_OK;
}

#include "social/tally.h"

enum { FIRST_SLOTS = 128, GROWTH = 4 };
static const uint32_t EXCLUDED = UINT32_MAX;

/* There must be room for the node. */
VC_INLINE uint32_t *count_of(vc_tally *tally, uint32_t node) {
    if (tally->counts) return &tally->counts[node];
    for (uint64_t at = vc_mix(node);; at++) {
        vc_tallied *slot = &tally->slots[at & (tally->slot_count - 1)];
        if (slot->count && slot->node != node) continue;
        tally->used += !slot->count;
        slot->node = node;
        return &slot->count;
    }
}

/* Keeps the table at most half full with `more` nodes. */
static vc_status make_room(vc_tally *tally, size_t more) {
    size_t needed = 2 * (tally->used + more);
    if (tally->counts || needed <= tally->slot_count) return VC_OK;
    vc_tally larger = {.nodes = tally->nodes, .slot_count = FIRST_SLOTS};
    while (larger.slot_count < needed) larger.slot_count *= GROWTH;
    if (larger.slot_count > FIRST_SLOTS && larger.slot_count * sizeof(vc_tallied) > tally->nodes)
        larger.counts = calloc(tally->nodes, sizeof *larger.counts);
    else
        larger.slots = calloc(larger.slot_count, sizeof *larger.slots);
    if (!larger.counts && !larger.slots) return VC_NO_MEMORY;
    for (size_t i = 0; i < tally->slot_count; i++)
        if (tally->slots[i].count) *count_of(&larger, tally->slots[i].node) = tally->slots[i].count;
    free(tally->slots);
    *tally = larger;
    return VC_OK;
}

vc_status vc_tally_add(vc_tally *tally, const uint32_t *nodes, size_t count) {
    VC_TRY(make_room(tally, count));
    for (size_t i = 0; i < count; i++) {
        uint32_t *times = count_of(tally, nodes[i]);
        *times += *times != EXCLUDED;
    }
    return VC_OK;
}

vc_status vc_tally_exclude(vc_tally *tally, uint32_t node) {
    VC_TRY(make_room(tally, 1));
    *count_of(tally, node) = EXCLUDED;
    return VC_OK;
}

bool vc_tally_next(const vc_tally *tally, size_t *place, vc_tallied *next) {
    const size_t end = tally->counts ? tally->nodes : tally->slot_count;
    for (size_t i = *place; i < end; i++) {
        vc_tallied each =
            tally->counts ? (vc_tallied){(uint32_t)i, tally->counts[i]} : tally->slots[i];
        if (!each.count || each.count == EXCLUDED) continue;
        *next = each;
        *place = i + 1;
        return true;
    }
    return false;
}

void vc_tally_free(vc_tally *tally) {
    free(tally->slots);
    free(tally->counts);
}

#include "record/table.h"

void vc_shape_derive(vc_shape *shape) {
    uint32_t spread = shape->nodes + shape->nodes / 0xFFFF + 1;
    shape->key_shift = 32 - VC_MAX(vc_bits_for(spread), 16);
    shape->key_factor = 0x9E3779B9u >> shape->key_shift | 1; /* the golden ratio */
    shape->key_inverse = shape->key_factor;
    for (int i = 0; i < 4; i++) /* Newton's method doubles the correct bits */
        shape->key_inverse *= 2 - shape->key_factor * shape->key_inverse;
    shape->node_bits = vc_bits_for(shape->nodes - 1);
    shape->tree_bits = vc_bits_for(shape->tree_nodes - 1);
    shape->row_bytes = vc_round_up(shape->hubs, 32) * shape->hub_bits / 8;
    shape->tree_bytes = vc_round_up(vc_packed_bytes(shape->tree_nodes, shape->tree_bits), 8);
}

/* Hashed keys are even, so one counting pass leaves little for insertion to do. */
static void sort_keys(const vc_placed *keys, uint32_t count, uint32_t *tally, vc_placed *sorted) {
    memset(tally, 0, ((size_t)count + 1) * sizeof *tally);
    for (uint32_t i = 0; i < count; i++) tally[((uint64_t)keys[i].key * count >> 32) + 1]++;
    for (uint32_t i = 1; i < count; i++) tally[i] += tally[i - 1];
    for (uint32_t i = 0; i < count; i++)
        sorted[tally[(uint64_t)keys[i].key * count >> 32]++] = keys[i];
    for (uint32_t i = 1, j; i < count; i++) {
        vc_placed item = sorted[i];
        for (j = i; j && sorted[j - 1].key > item.key; j--) sorted[j] = sorted[j - 1];
        sorted[j] = item;
    }
}

static bool place(vc_placed *sorted, uint32_t count, uint32_t slots) {
    for (uint32_t i = 0, vacant = 0; i < count; i++) {
        uint32_t home = vc_home(slots, sorted[i].key);
        if (vacant >= home + VC_WINDOW) return false;
        sorted[i].slot = VC_MAX(vacant, home);
        vacant = sorted[i].slot + 1;
    }
    return true;
}

vc_table vc_table_plan(const vc_shape *shape, const vc_placed *keys, uint32_t count,
                       uint32_t *tally, vc_placed *placed) {
    vc_table table = {.slots = count, .shift = shape->key_shift};
    sort_keys(keys, count, tally, placed);
    while (!place(placed, count, table.slots)) table.slots += 1 + table.slots / 48;

    uint64_t spread = (uint64_t)VC_WINDOW * vc_stride(table.slots) + table.slots;
    while (vc_stored_mask(&table) < VC_MIN(spread, UINT32_MAX)) table.high_bits++;
    if (shape->format == 1) table.high_bits = (uint32_t)vc_round_up(table.high_bits, 8);
    return table;
}

void vc_table_write(const vc_table *table, const vc_placed *placed, uint32_t count,
                    uint8_t *bytes) {
    uint8_t *high = bytes + 2 * (size_t)table->slots;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t stored = placed[i].key >> table->shift;
        size_t slot = placed[i].slot;
        memcpy(bytes + 2 * slot, &stored, 2);
        if (table->high_bits)
            vc_pack(high, slot, table->high_bits,
                    stored >> VC_LOW_BITS & vc_ones(table->high_bits));
    }
}

#include "overlay/row.h"

typedef struct {
    uint64_t base;
    uint32_t bits, has_doubts;
    uint8_t cells[]; /* and then, if it has doubts, the whole ones */
} stored;

/* Kernels add cells of 8 and of 16 bits in their own width. */
static uint64_t largest_excess(uint32_t bits) {
    return bits == 8 || bits == 16 ? vc_ones(bits - 1) : vc_ones(bits) - 1;
}

static void set_cell(uint8_t *cells, uint32_t hub, uint32_t bits, uint64_t cell) {
    if (bits > 4) {
        memcpy(cells + (size_t)hub * bits / 8, &cell, bits / 8);
        return;
    }
    uint32_t shift = hub % 2 * 4;
    cells[hub / 2] = (uint8_t)((cells[hub / 2] & ~(15u << shift)) | (cell & 15) << shift);
}

static void set_entry(stored *row, uint64_t bytes, vc_hub_entry entry) {
    if (entry.distance == VC_UNREACHED) return;
    uint64_t cell = entry.distance - row->base;
    set_cell(row->cells, entry.hub, row->bits, cell);
    if (row->has_doubts)
        set_cell(row->cells + bytes, entry.hub, row->bits, entry.doubtful ? VC_UNREACHED : cell);
}

bool vc_written_row(const vc_map *rows, const vc_shape *shape, uint32_t node, vc_row *row) {
    uint32_t size;
    const stored *found = vc_map_get(rows, node, &size);
    if (!found) return false;
    const uint8_t *whole =
        found->cells + found->has_doubts * vc_row_bytes(shape->hubs, found->bits);
    *row = (vc_row){found->base, found->cells, whole, found->bits, VC_NONE, 0};
    return true;
}

static vc_status resize(vc_map *rows, uint32_t node, uint64_t bytes, bool doubts, stored **row) {
    void *memory;
    VC_TRY(vc_map_resize(rows, node, (uint32_t)(sizeof **row + (bytes << doubts)), 1, &memory));
    *row = memory;
    (*row)->has_doubts = doubts;
    return VC_OK;
}

/* Writes a whole row, with the base and the width that suit it. */
static vc_status pack(vc_map *rows, const vc_shape *shape, uint32_t node, const vc_hub_entry *all) {
    uint64_t nearest = VC_UNREACHED;
    uint64_t farthest = 0;
    bool doubts = false;
    for (uint32_t hub = 0; hub < shape->hubs; hub++) {
        if (all[hub].distance == VC_UNREACHED) continue;
        nearest = VC_MIN(nearest, all[hub].distance);
        farthest = VC_MAX(farthest, all[hub].distance);
        doubts |= all[hub].doubtful;
    }
    uint32_t bits = shape->hub_bits;
    while (farthest - nearest > largest_excess(bits)) bits *= 2;

    const uint64_t bytes = vc_row_bytes(shape->hubs, bits);
    stored *row;
    VC_TRY(resize(rows, node, bytes, doubts, &row));
    row->base = nearest;
    row->bits = bits;
    memset(row->cells, UINT8_MAX, bytes << doubts);
    for (uint32_t hub = 0; hub < shape->hubs; hub++) set_entry(row, bytes, all[hub]);
    return VC_OK;
}

static vc_status repack(vc_map *rows, const vc_shape *shape, uint32_t node, const vc_row *old,
                        const vc_hub_entry *entries, size_t count) {
    vc_hub_entry *all = malloc(shape->hubs * sizeof *all);
    if (!all) return VC_NO_MEMORY;
    for (uint32_t hub = 0; hub < shape->hubs; hub++) all[hub] = vc_row_entry(old, hub);
    for (size_t i = 0; i < count; i++) all[entries[i].hub] = entries[i];
    vc_status status = pack(rows, shape, node, all);
    free(all);
    return status;
}

vc_status vc_write_row(vc_map *rows, const vc_shape *shape, uint32_t node, const vc_row *old,
                       const vc_hub_entry *entries, size_t count) {
    const bool had_doubts = old->whole != old->cells;
    bool doubts = had_doubts;
    bool fits = old->cells && old->odd_hub == VC_NONE;
    for (size_t i = 0; fits && i < count; i++) {
        uint64_t distance = entries[i].distance;
        fits = distance >= old->base && distance - old->base <= largest_excess(old->bits);
        doubts |= entries[i].doubtful;
    }
    if (!fits) return repack(rows, shape, node, old, entries, count);

    const uint64_t bytes = vc_row_bytes(shape->hubs, old->bits);
    stored *row;
    VC_TRY(resize(rows, node, bytes, doubts, &row));
    if (!row->bits) { /* It is new, and `old` is the index's. */
        row->base = old->base;
        row->bits = old->bits;
        memcpy(row->cells, old->cells, bytes);
    }
    if (doubts && !had_doubts) memcpy(row->cells + bytes, row->cells, bytes);
    for (size_t i = 0; i < count; i++) set_entry(row, bytes, entries[i]);
    return VC_OK;
}

vc_hub_bound vc_bound_by_hubs(const vc_shape *shape, const vc_row *out, const vc_row *in) {
    vc_hub_bound bound = {VC_UNREACHED, VC_UNREACHED};
    if (!out->cells || !in->cells) return bound;
    if (out->bits == in->bits && out->odd_hub == VC_NONE && in->odd_hub == VC_NONE) {
        const uint64_t bases = vc_add(out->base, in->base);
        const uint64_t bytes = vc_row_bytes(shape->hubs, in->bits);
        bound.any = vc_add(bases, vc_kernel.least_sum(out->cells, in->cells, bytes, in->bits));
        bound.whole = bound.any;
        if (out->whole != out->cells || in->whole != in->cells)
            bound.whole =
                vc_add(bases, vc_kernel.least_sum(out->whole, in->whole, bytes, in->bits));
        return bound;
    }
    for (uint32_t hub = 0; hub < shape->hubs; hub++) {
        vc_hub_entry a = vc_row_entry(out, hub);
        vc_hub_entry b = vc_row_entry(in, hub);
        uint64_t sum = vc_add(a.distance, b.distance);
        bound.any = VC_MIN(bound.any, sum);
        if (!a.doubtful && !b.doubtful) bound.whole = VC_MIN(bound.whole, sum);
    }
    return bound;
}

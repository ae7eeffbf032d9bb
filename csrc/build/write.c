/* Laying a vicinity out as a record; record/record.h reads what this writes. */
#include "build/vicinity.h"

static uint32_t table_start(const vc_vicinity *v, size_t table) {
    return table ? v->table_ends.at[table - 1] : 0;
}

/* Sizes each table, and gives each entry its slot. */
static vc_status place_entries(vc_vicinity *v) {
    const vc_shape *shape = &v->recipe->shape;
    size_t count = v->entries.size;
    VC_TRY(VC_RESERVE(v->keys, count));
    VC_TRY(VC_RESERVE(v->placed, count));
    VC_TRY(VC_RESERVE(v->slots, count));
    VC_TRY(VC_RESERVE(v->tally, count + 1));
    for (uint32_t i = 0; i < count; i++)
        v->keys.at[i] = (vc_placed){vc_key(shape, v->entries.at[i].node), i, 0};
    v->tables.size = 0;
    for (size_t t = 0; t < v->table_ends.size; t++) {
        uint32_t start = table_start(v, t);
        VC_PUSH(v->tables, vc_table_plan(shape, v->keys.at + start, v->table_ends.at[t] - start,
                                         v->tally.at, v->placed.at + start));
    }
    for (size_t i = 0; i < count; i++) v->slots.at[v->placed.at[i].entry] = v->placed.at[i].slot;
    return VC_OK;
}

static uint16_t hubs_in_reach(const vc_recipe *recipe, int direction, uint32_t node) {
    const vc_shape *shape = &recipe->shape;
    uint32_t mask = 0;
    for (uint32_t hub = 0; shape->directed && hub < VC_MIN(shape->hubs, VC_REACH_HUBS); hub++)
        if (vc_row_at(recipe->hubs[direction].rows + node * shape->row_bytes, hub,
                      shape->hub_bits) != VC_UNREACHED)
            mask |= 1u << hub;
    return (uint16_t)mask;
}

static vc_head head_of(const vc_vicinity *v, uint32_t node) {
    const vc_recipe *recipe = v->recipe;
    uint64_t farthest = 0;
    for (size_t i = 0; recipe->shape.weighted && i < v->entries.size; i++)
        farthest = VC_MAX(farthest, v->frontier.labels.at[i].distance);
    return (vc_head){
        .hub_base = recipe->hubs[v->direction].bases[node],
        .component = recipe->component[node],
        .order = recipe->order[node],
        .reaches = hubs_in_reach(recipe, VC_OUT, node),
        .reached_by = hubs_in_reach(recipe, VC_IN, node),
        .flags = v->exhausted ? VC_EXHAUSTED : 0,
        .distance_bits = recipe->shape.weighted ? (uint8_t)vc_bits_for(farthest) : 0,
        .depth = (uint16_t)v->tables.size,
    };
}

static vc_status write_tables(const vc_vicinity *v, vc_buffer *out, size_t record_start) {
    uint64_t offset = vc_tables_offset(&v->recipe->shape, (uint32_t)v->tables.size);
    for (size_t t = 0; t < v->tables.size; t++) {
        const vc_table *table = &v->tables.at[t];
        if (offset > UINT32_MAX || table->slots > VC_MOST_SLOTS) return VC_OVERFLOW;
        vc_place place = {(uint32_t)offset, table->slots & VC_MOST_SLOTS,
                          table->high_bits & (2 * VC_MOST_HIGH_BITS - 1)};
        VC_TRY(vc_append(out, &place, sizeof place));
        offset += vc_table_bytes(table);
    }
    size_t at = out->size;
    VC_TRY(vc_append_zeros(out, record_start + offset - at));
    for (size_t t = 0; t < v->tables.size; at += vc_table_bytes(&v->tables.at[t++]))
        vc_table_write(&v->tables.at[t], v->placed.at + table_start(v, t),
                       v->table_ends.at[t] - table_start(v, t), out->at + at);
    return VC_OK;
}

/* Writes a column for table `t`: the slots of its entries' parents, or else their distances. */
static vc_status write_column(const vc_vicinity *v, size_t t, bool parents, uint32_t bits,
                              vc_buffer *out) {
    size_t at = out->size;
    VC_TRY(vc_append_zeros(out, vc_packed_bytes(v->tables.at[t].slots, bits)));
    for (uint32_t i = table_start(v, t); i < v->table_ends.at[t]; i++)
        vc_pack(out->at + at, v->slots.at[i], bits,
                parents ? v->slots.at[v->entries.at[i].parent] : v->frontier.labels.at[i].distance);
    return VC_OK;
}

vc_status vc_write_record(vc_vicinity *v, uint32_t node, vc_buffer *out) {
    const vc_shape *shape = &v->recipe->shape;
    VC_TRY(place_entries(v));
    size_t start = out->size;
    vc_head head = head_of(v, node);
    VC_TRY(vc_append(out, &head, sizeof head));
    if (shape->weighted) VC_TRY(vc_append(out, &v->radius, sizeof v->radius));
    VC_TRY(vc_append(out, v->recipe->hubs[v->direction].rows + node * shape->row_bytes,
                     shape->row_bytes));
    VC_TRY(write_tables(v, out, start));
    if (shape->weighted && head.depth) VC_TRY(write_column(v, 0, false, head.distance_bits, out));
    for (uint32_t t = 0; t < head.depth; t++) {
        if (!vc_stores_parents(shape, t + 1, head.depth)) continue;
        uint32_t bits = vc_bits_for(v->tables.at[t - !shape->weighted].slots);
        VC_TRY(write_column(v, t, true, bits, out));
    }
    if (shape->tree_nodes < shape->nodes && v->recipe->roles[node] == VC_DEAD_END)
        return vc_write_exits(v, node, out);
    return vc_append_zeros(out, -out->size % 8);
}

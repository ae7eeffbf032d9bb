#include "record/record.h"

static uint64_t table_end(const vc_record *record, const vc_table *table) {
    return (uint64_t)(table->low - vc_record_bytes(record)) + vc_table_bytes(table);
}

static vc_status column_at(const vc_record *record, uint64_t offset, uint32_t slots, uint32_t bits,
                           vc_column *column) {
    if (!bits || (bits > 56 && bits != 64) || offset + vc_packed_bytes(slots, bits) > record->size)
        return VC_MALFORMED;
    *column = (vc_column){vc_record_bytes(record) + offset, bits};
    return VC_OK;
}

vc_status vc_record_distances(const vc_shape *shape, const vc_record *record, vc_table *table,
                              vc_column *distances) {
    if (record->head->depth != 1) return VC_MALFORMED;
    VC_TRY(vc_record_table(shape, record, 1, table));
    return column_at(record, table_end(record, table), table->slots, record->head->distance_bits,
                     distances);
}

vc_status vc_record_front(const vc_shape *shape, const vc_record *record, uint64_t *size) {
    *size = vc_tables_offset(shape, 0);
    if (!record->head->depth) return VC_OK;
    vc_table last;
    VC_TRY(vc_record_table(shape, record, record->head->depth, &last));
    *size = table_end(record, &last) + vc_packed_bytes(last.slots, record->head->distance_bits);
    return *size <= record->size ? VC_OK : VC_MALFORMED;
}

vc_status vc_record_parents(const vc_shape *shape, const vc_record *record, uint32_t level,
                            vc_column *parents) {
    const vc_place *places = record->places;
    uint64_t offset;
    VC_TRY(vc_record_front(shape, record, &offset));
    for (uint32_t inner = 2; inner < level; inner++)
        offset += vc_packed_bytes(places[inner - 1].slots, vc_bits_for(places[inner - 2].slots));
    uint32_t bits = vc_bits_for(places[shape->weighted ? 0 : level - 2].slots);
    return column_at(record, offset, places[level - 1].slots, bits, parents);
}

vc_status vc_record_exit(const vc_shape *shape, const vc_record *record, uint32_t hub,
                         uint32_t *exit) {
    const uint8_t *end = vc_record_bytes(record) + record->size;
    uint32_t count;
    memcpy(&count, end - sizeof count, sizeof count);
    if (!count || vc_exit_bytes(shape, count) > record->size) return VC_MALFORMED;
    const uint8_t *exits = end - vc_exit_bytes(shape, count);
    const uint8_t *choices = exits + vc_packed_bytes(count, shape->node_bits);
    uint64_t choice = count > 1 ? vc_unpack(choices, hub, vc_choice_bits(count)) : 0;
    if (choice >= count) return VC_MALFORMED;
    *exit = (uint32_t)vc_unpack(exits, choice, shape->node_bits);
    return *exit < shape->nodes ? VC_OK : VC_MALFORMED;
}

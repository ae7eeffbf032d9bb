/* A node's record in one direction: the same bytes on disk, on the wire and under the kernels.
 *
 *     head, radius (weighted), hub row, places, tables, distances (weighted), parents, exits
 *
 * Unweighted, table i is level i of the vicinity, counted from 1. Weighted, there is one table.
 * A distance needs nothing past the tables and distances. docs/format.md has every byte. */
#ifndef VC_RECORD_H
#define VC_RECORD_H

#include "record/kernels.h"

enum {
    VC_EXHAUSTED = 1,    /* the vicinity ran out of nodes: its radius is infinite */
    VC_BOUNDARY_ONLY = 2 /* cut down for one pair, whose target is in no inner level */
};
enum { VC_REACH_HUBS = 16, VC_MAX_DEPTH = UINT16_MAX, VC_MOST_SLOTS = (1 << 27) - 1 };

typedef struct {
    uint64_t hub_base; /* the distance to the nearest hub; the row holds the excess over it */
    uint32_t component, order;
    uint16_t reaches, reached_by; /* which of the first hubs, if the graph is directed */
    uint8_t flags, distance_bits;
    uint16_t depth; /* the number of tables */
} vc_head;

typedef struct {
    uint32_t offset, slots : 27, high_bits : 5;
} vc_place;

_Static_assert(sizeof(vc_head) == 24 && sizeof(vc_place) == 8, "these are stored as they stand");

typedef struct {
    const vc_head *head;
    const uint8_t *row;
    const vc_place *places;
    uint64_t size;
    uint32_t node;
} vc_record;

VC_INLINE uint64_t vc_row_offset(const vc_shape *shape) {
    return sizeof(vc_head) + (shape->weighted ? sizeof(uint64_t) : 0);
}

VC_INLINE uint64_t vc_tables_offset(const vc_shape *shape, uint32_t depth) {
    return vc_row_offset(shape) + shape->row_bytes + depth * sizeof(vc_place);
}

/* `bytes` is aligned to 8. Checks all that comes before the tables. */
VC_INLINE vc_status vc_record_open(const vc_shape *shape, uint32_t node, const uint8_t *bytes,
                                   uint64_t size, vc_record *record) {
    const vc_head *head = (const void *)bytes;
    if (size < sizeof *head || size < vc_tables_offset(shape, head->depth)) return VC_MALFORMED;
    const uint8_t *row = bytes + vc_row_offset(shape);
    *record = (vc_record){head, row, (const void *)(row + shape->row_bytes), size, node};
    return head->depth || head->flags & VC_EXHAUSTED ? VC_OK : VC_MALFORMED;
}

VC_INLINE const uint8_t *vc_record_bytes(const vc_record *record) {
    return (const uint8_t *)record->head;
}

/* `level` is from 1 to the record's depth. */
VC_INLINE vc_status vc_record_table(const vc_shape *shape, const vc_record *record, uint32_t level,
                                    vc_table *table) {
    vc_place place = record->places[level - 1];
    *table = (vc_table){NULL, place.slots, place.high_bits, shape->key_shift};
    if (place.high_bits > VC_MOST_HIGH_BITS || (shape->format == 1 && place.high_bits % 8) ||
        place.offset + vc_table_bytes(table) > record->size)
        return VC_MALFORMED;
    table->low = vc_record_bytes(record) + place.offset;
    return VC_OK;
}

/* Unweighted, every node within the radius is accounted for; weighted, every node nearer. */
VC_INLINE uint64_t vc_radius(const vc_shape *shape, const vc_record *record) {
    if (record->head->flags & VC_EXHAUSTED) return VC_UNREACHED;
    return shape->weighted ? vc_load64(record->row - sizeof(uint64_t)) : record->head->depth;
}

/* Level 1's parent is the record's own node, and the boundary's are found from its arcs. */
VC_INLINE bool vc_stores_parents(const vc_shape *shape, uint32_t level, uint32_t depth) {
    return shape->weighted || (1 < level && level < depth);
}

/* The width of each hub's choice among a record's exits. */
VC_INLINE uint32_t vc_choice_bits(uint32_t exits) {
    return exits > 1 ? vc_bits_for(exits - 1) : 0;
}

/* The bytes at the end of a record that hold its exits, the choices, and the number of exits. */
VC_INLINE uint64_t vc_exit_bytes(const vc_shape *shape, uint32_t exits) {
    return vc_packed_bytes(exits, shape->node_bits) +
           vc_packed_bytes(shape->hubs, vc_choice_bits(exits)) + sizeof exits;
}

/* A packed array with an integer for each slot of a table. */
typedef struct {
    const uint8_t *bytes;
    uint32_t bits;
} vc_column;

VC_INLINE uint64_t vc_cell(vc_column column, uint32_t slot) {
    return vc_unpack(column.bytes, slot, column.bits);
}

/* The one table of a weighted record whose depth is not 0, and its distances. */
vc_status vc_record_distances(const vc_shape *shape, const vc_record *record, vc_table *table,
                              vc_column *distances);
/* For a level that stores them: slots of the level before or, weighted, of the same table. */
vc_status vc_record_parents(const vc_shape *shape, const vc_record *record, uint32_t level,
                            vc_column *parents);
/* For the record of a node that the hubs' trees leave out: its next node on the way to a hub. */
vc_status vc_record_exit(const vc_shape *shape, const vc_record *record, uint32_t hub,
                         uint32_t *exit);
/* The record's size without its parents and exits. */
vc_status vc_record_front(const vc_shape *shape, const vc_record *record, uint64_t *size);

/* The node in a slot that should hold one. */
VC_INLINE vc_status vc_node_at(const vc_shape *shape, const vc_table *table, uint64_t slot,
                               uint32_t *node) {
    if (slot >= table->slots || !vc_low(table, (uint32_t)slot)) return VC_MALFORMED;
    *node = vc_key_node(shape, vc_key_at(table, (uint32_t)slot));
    return *node < shape->nodes ? VC_OK : VC_MALFORMED;
}

#endif

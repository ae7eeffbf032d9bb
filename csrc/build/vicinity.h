/* A vicinity between its search and its record. */
#ifndef VC_VICINITY_H
#define VC_VICINITY_H

#include "base/frontier.h"
#include "record/record.h"

typedef struct {
    uint32_t node, parent; /* the parent is an entry's number */
} vc_entry;

typedef struct {
    const vc_recipe *recipe;
    int direction;

    VC_ARRAY(vc_entry) entries; /* weighted, entry i has the frontier's label i */
    vc_nodes table_ends;        /* in `entries` */
    uint64_t radius;
    bool exhausted;

    uint8_t *seen; /* scratch of the searches */
    VC_ARRAY(vc_entry) met;
    vc_frontier frontier;
    vc_nodes band;
    VC_ARRAY(vc_label) offers;

    VC_ARRAY(vc_placed) keys, placed; /* scratch of the writer */
    VC_ARRAY(vc_table) tables;
    vc_nodes tally, slots;
    vc_nodes exits, choices, open_hubs;
} vc_vicinity;

/* These two fill an empty vicinity, of a node that is no hub. */
vc_status vc_grow_levels(vc_vicinity *vicinity, uint32_t node);
vc_status vc_grow_weighted(vc_vicinity *vicinity, uint32_t node);
vc_status vc_write_record(vc_vicinity *vicinity, uint32_t node, vc_buffer *out);
/* Ends the record of a dead end that the hubs' trees leave out. */
vc_status vc_write_exits(vc_vicinity *vicinity, uint32_t node, vc_buffer *out);

#endif

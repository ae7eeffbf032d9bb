/* A node's hub row as changes have left it: its distance to each hub, and which are in doubt.
 *
 * Cells are packed as in a record, so the same kernels add them. A row that changes have written
 * is as wide as its own excesses need. */
#ifndef VC_ROW_H
#define VC_ROW_H

#include "overlay/map.h"
#include "record/kernels.h"

typedef struct {
    uint64_t base;
    const uint8_t *cells; /* NULL if it reaches no hub */
    const uint8_t *whole; /* the same, with those in doubt as infinite; `cells` if none is */
    uint32_t bits;
    uint32_t odd_hub; /* or VC_NONE. A borrowed row is wrong for this hub, which is `odd` away. */
    uint64_t odd;
} vc_row;

typedef struct {
    uint64_t distance;
    uint32_t hub;
    bool doubtful; /* the current graph may have no path that short */
} vc_hub_entry;

VC_INLINE uint64_t vc_row_bytes(uint32_t hubs, uint32_t bits) {
    return vc_round_up(hubs, 32) * bits / 8;
}

VC_INLINE vc_hub_entry vc_row_entry(const vc_row *row, uint32_t hub) {
    if (hub == row->odd_hub) return (vc_hub_entry){row->odd, hub, false};
    if (!row->cells) return (vc_hub_entry){VC_UNREACHED, hub, false};
    uint64_t cell = vc_row_at(row->cells, hub, row->bits);
    bool doubtful = row->whole != row->cells && vc_row_at(row->whole, hub, row->bits) != cell;
    return (vc_hub_entry){vc_add(row->base, cell), hub, doubtful};
}

/* Sets `row` to the one that has been written for a node, if there is one. */
bool vc_written_row(const vc_map *rows, const vc_shape *shape, uint32_t node, vc_row *row);
/* Writes a node's row: `old`, which is void afterwards, with some entries changed. */
vc_status vc_write_row(vc_map *rows, const vc_shape *shape, uint32_t node, const vc_row *old,
                       const vc_hub_entry *entries, size_t count);

/* The shortest way through a hub between two nodes, and the shortest that is not in doubt. */
typedef struct {
    uint64_t any, whole;
} vc_hub_bound;
vc_hub_bound vc_bound_by_hubs(const vc_shape *shape, const vc_row *out, const vc_row *in);

#endif

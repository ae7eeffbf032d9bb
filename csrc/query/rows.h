/* Hub rows in the grown graph, and the paths that they stand for. */
#ifndef VC_ROWS_H
#define VC_ROWS_H

#include "overlay/row.h"
#include "query/state.h"

/* What the index holds for a node in one direction. */
typedef struct {
    vc_end end;
    vc_record record; /* its anchor's. A new node has none, and `head` is NULL. */
    vc_row row;
    uint32_t component; /* a new node's is its own number */
} vc_indexed;

/* Reads as much of the record as a `kind` of item holds. */
vc_status vc_read_indexed(vc_job *job, int kind, int direction, uint32_t node, vc_indexed *indexed);

/* A node's row in the grown graph. It lasts until that is written to. */
vc_status vc_read_row(vc_job *job, int direction, uint32_t node, vc_row *row);
/* Starts loading what it takes to read one hub's entry in the rows of some nodes. */
void vc_prefetch_rows(const vc_job *job, int direction, uint32_t hub, const uint32_t *nodes,
                      size_t count);

/* Appends a walk from `node` to a hub, as long as its row says, to the job's `paths`. The walk may
 * pass a cut arc. If none is found, `found` is cleared. */
vc_status vc_descend(vc_job *job, int direction, uint32_t node, uint32_t hub, bool *found);

#endif

/* Bringing the hub rows and the patch up to the edits, as a queue of small tasks.
 *
 * One rule does it. An arc offers its tail the entries of its head's row, each an arc longer, and
 * in doubt if the arc is cut or the entry is in doubt. The tail takes an offer that is shorter, or
 * that is as short and ends a doubt. An offer that is as short and doubtful makes it look for
 * another arc to rest on, and it doubts the entry if there is none. Whatever changes is offered on.
 *
 * Tasks may run in any order, and again. So those that lack a fetch share a round, and those that
 * are left when the work is spent go on in the next revision. */
#ifndef VC_LIVE_ROWS_H
#define VC_LIVE_ROWS_H

#include "base/hash.h"
#include "query/rows.h"

typedef VC_ARRAY(uint64_t) vc_words;

/* Starts zeroed but for `overlay` and `work`. */
typedef struct {
    vc_overlay *overlay;
    uint64_t work;           /* that is left */
    double began;            /* when the first task was run */
    vc_words queue, waiting; /* tasks: those to run, and those that lack a fetch */
    size_t next;             /* in `queue` */
    vc_hash places;          /* where the last task of each kind, direction and node was queued */
    vc_words running;
    VC_ARRAY(vc_hub_entry) offers, taken;
} vc_lowering;

/* Takes up the overlay's backlog. */
vc_status vc_lowering_start(vc_lowering *lowering);
/* Notes that an edge's weights have been edited, and whether the grown graph has `gained` by it. */
vc_status vc_note_edge(vc_lowering *lowering, const vc_job *job, uint32_t tail, uint32_t head,
                       bool gained);
/* Runs tasks until none is left or the work, the rounds or the time are spent, and then writes the
 * overlay's backlog. */
vc_status vc_lower_rows(vc_lowering *lowering, vc_job *job);
void vc_lowering_free(vc_lowering *lowering);

#endif

/* Writes what one item of a change does to the current graph. */
#ifndef VC_LIVE_EDIT_H
#define VC_LIVE_EDIT_H

#include "live/items.h"
#include "live/rows.h"

/* Starts zeroed but for its first three fields. */
typedef struct {
    vc_overlay *overlay;
    bool arcs_only;
    vc_lowering lowering;     /* is told of each edited edge, unless `arcs_only` */
    vc_change_items unlisted; /* the arcs that the item in hand takes away without naming them */
} vc_editor;

/* A VC_REPLACE is followed by its `targets`. After VC_FETCH part of the item may have been done,
 * and it must be applied again before any other. */
vc_status vc_apply_item(vc_editor *editor, vc_job *job, const vc_change_item *item, size_t targets);
/* Has a router ask for what the item will read first. */
vc_status vc_foresee_item(vc_job *job, const vc_change_item *item);
void vc_editor_free(vc_editor *editor);

#endif

/* Changes to a graph that has types: each is an edit of one type of one arc.
 *
 * They lie beside the plain edits, which hold what the default types of each pair come to. */
#ifndef VC_OVERLAY_TYPED_H
#define VC_OVERLAY_TYPED_H

#include "index/typed.h"
#include "overlay/overlay.h"

/* A node's, in order of heads and then of types. */
typedef struct {
    uint64_t weight; /* VC_UNREACHED if it is gone */
    uint32_t head, type;
} vc_typed_arc;

/* Writes the edit at both ends. `added` is 1, 0 or -1 edges of its type. */
vc_status vc_set_typed_edit(vc_overlay *overlay, int direction, uint32_t node, vc_typed_arc arc,
                            int added);

/* Goes through a node's current arcs of every type, in order of heads. It is void once the node's
 * edits have been written to. */
typedef struct {
    vc_typed_arcs indexed;
    const vc_typed_arc *edits;
    uint64_t next[2];
    uint32_t next_edit, edit_count;
} vc_typed_cursor;

/* `head` is the only one that is wanted, or VC_NONE. */
vc_typed_cursor vc_typed_cursor_at(const vc_overlay *overlay, int direction, uint32_t node,
                                   vc_typed_arcs indexed, uint32_t head);
/* False at the end. Heads are not checked against the number of nodes. */
bool vc_next_typed_arc(vc_typed_cursor *cursor, vc_typed_arc *arc);

#endif

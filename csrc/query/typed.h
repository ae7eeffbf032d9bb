/* A node's arcs of every type, with their edits. */
#ifndef VC_QUERY_TYPED_H
#define VC_QUERY_TYPED_H

#include "index/typed.h"
#include "overlay/typed.h"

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

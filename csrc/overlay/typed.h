/* Changes to a graph that has types: each is an edit of one type of one arc.
 *
 * They lie beside the plain edits, which hold what the default types of each pair come to. */
#ifndef VC_OVERLAY_TYPED_H
#define VC_OVERLAY_TYPED_H

#include "overlay/overlay.h"

/* A node's, in order of heads and then of types. */
typedef struct {
    uint64_t weight; /* VC_UNREACHED if it is gone */
    uint32_t head, type;
} vc_typed_arc;

/* Writes the edit at both ends. `added` is 1, 0 or -1 edges of its type. */
vc_status vc_set_typed_edit(vc_overlay *overlay, int direction, uint32_t node, vc_typed_arc arc,
                            int added);

/* How many of a node's edits come before one of this head and type. */
uint32_t vc_typed_rank(const vc_typed_arc *edits, uint32_t count, uint32_t head, uint32_t type);

VC_INLINE bool vc_is_edit_of(const vc_typed_arc *edits, uint32_t count, uint32_t place,
                             vc_typed_arc arc) {
    return place < count && edits[place].head == arc.head && edits[place].type == arc.type;
}

#endif

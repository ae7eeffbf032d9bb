/* A few bits for each node of an index, which all revisions of its overlay share.
 *
 * Marks are only ever set, and other threads may be reading them. So the marks that changes set may
 * be those of a later revision: they only spare a query the lookups that would find nothing. */
#ifndef VC_MARKS_H
#define VC_MARKS_H

#include <stdatomic.h>

#include "base/base.h"

enum {
    VC_EDITED,       /* plus a direction: the node has edits there */
    VC_HAS_CUT = 2,  /* one of those has been a cut */
    VC_DEGREE_MOVED, /* its degree may be over VC_DEGREE_DRIFT from that in the index */
    VC_IS_HUB,       /* the hub rows show every path through it */
    VC_HAS_TWIN,
    VC_MARK_KINDS
};

enum { VC_DEGREE_DRIFT = VC_SIZE(16, 2) };

typedef struct {
    _Atomic uint32_t owners;
    uint32_t nodes;
    _Atomic uint64_t words[]; /* those of each kind in turn */
} vc_marks;

VC_INLINE size_t vc_mark_word(uint32_t nodes, int kind, uint32_t node) {
    return (size_t)kind * (nodes / 64 + 1) + node / 64;
}

VC_INLINE size_t vc_marks_bytes(uint32_t nodes) {
    return sizeof(vc_marks) + vc_mark_word(nodes, VC_MARK_KINDS, 0) * sizeof(uint64_t);
}

/* The bits of one kind. One more than the nodes have may be read, and is clear. */
VC_INLINE const _Atomic uint64_t *vc_marks_of(const vc_marks *marks, int kind) {
    return &marks->words[vc_mark_word(marks->nodes, kind, 0)];
}

VC_INLINE bool vc_has_mark(const _Atomic uint64_t *bits, uint32_t node) {
    return atomic_load_explicit(&bits[node / 64], memory_order_relaxed) >> node % 64 & 1;
}

/* False where there are no marks, and for a node that the index lacks. */
VC_INLINE bool vc_marked(const vc_marks *marks, int kind, uint32_t node) {
    return marks && node < marks->nodes && vc_has_mark(vc_marks_of(marks, kind), node);
}

void vc_mark(vc_marks *marks, int kind, uint32_t node);
/* All clear. NULL without memory. */
vc_marks *vc_marks_new(uint32_t nodes);
void vc_marks_release(vc_marks *marks);

#endif

/* A search's scratch memory. */
#ifndef VC_WORKSPACE_H
#define VC_WORKSPACE_H

#include "base/frontier.h"
#include "query/state.h"

/* A side's own mark is 1 << direction. A dropped node is queued, but the view lacks it. */
enum { VC_MARK_HUB = 4, VC_MARK_AVOIDED = 8, VC_MARK_DROPPED = 16 };

VC_INLINE uint8_t vc_blocked_marks(vc_search_kind kind) {
    return VC_MARK_AVOIDED | VC_MARK_DROPPED | (kind == VC_AFRESH ? 0 : VC_MARK_HUB);
}

typedef struct {
    uint32_t node, parent; /* the parent is a place in the queue, or VC_NONE */
} vc_visit;

struct vc_workspace {
    uint8_t *marks; /* by node; only the hubs' marks outlast a step */
    uint32_t nodes; /* that `marks` has room for */
    VC_ARRAY(vc_visit) queue[2];
    vc_frontier frontier[2];
    vc_workspace *next; /* while it is idle */
};

/* Makes room for the nodes that changes have brought. */
vc_status vc_workspace_fit(vc_workspace *workspace, const vc_index *index);

#endif

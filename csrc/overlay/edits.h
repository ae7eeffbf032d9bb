/* Each node's edits: the arcs that changes have named or revealed, in order of heads.
 *
 * Queries read many lists, so they are small and close: without weights an edit is its head and one
 * bit, and the lists of consecutive nodes share a bundle. A list that grows long is split into
 * parts, as a B-tree's leaf is. So writing an edit costs the same however many the node has. */
#ifndef VC_EDITS_H
#define VC_EDITS_H

#include "overlay/map.h"

/* An absent arc weighs VC_UNREACHED. Every edit is an arc of the grown graph. */
typedef struct {
    uint64_t now, least; /* its weight in the current graph, and in the grown graph */
    uint32_t head;
} vc_edit;

VC_INLINE bool vc_is_cut(vc_edit edit) {
    return edit.now > edit.least;
}

/* Consecutive edits of one node. */
typedef struct {
    const uint32_t *keys;   /* twice the head, plus 1 if the arc is cut */
    const uint64_t *values; /* two for each: `now`, and `least` or the type. NULL if not `wide`. */
    uint32_t count;
    uint32_t end; /* the first head of the node's next part, or VC_NONE */
} vc_edits;

/* The edits of all nodes in one direction. Starts zeroed but for `wide`. */
typedef struct {
    vc_map bundles;     /* by node / VC_BUNDLE */
    vc_map directories; /* by node, for a list that is split: first head << 32 | part, ascending */
    vc_map parts;       /* each is a bundle that holds one list */
    uint32_t part_count;
    bool wide; /* edits have values: the graph has weights, or these are edits of single types */
} vc_edit_lists;

enum { VC_BUNDLE = 32 };

typedef struct {
    uint32_t first[VC_BUNDLE + 1]; /* where each node's edits start, and where the last ends */
    uint32_t split;                /* a bit for each node whose edits have moved into parts */
    int32_t gained[VC_BUNDLE]; /* the neighbors that each node's edits have added, less any lost */
    uint64_t values[];         /* if the lists are wide; and then the keys */
} vc_bundle;

VC_INLINE vc_edits vc_bundled(const vc_bundle *bundle, uint32_t slot, bool wide) {
    const size_t start = bundle->first[slot];
    const size_t values = wide ? 2 * (size_t)bundle->first[VC_BUNDLE] : 0;
    return (vc_edits){(const uint32_t *)(const void *)(bundle->values + values) + start,
                      wide ? bundle->values + 2 * start : NULL,
                      (uint32_t)(bundle->first[slot + 1] - start), VC_NONE};
}

vc_edits vc_edits_in_part(const vc_edit_lists *lists, uint32_t node, uint32_t head);

/* All of a node's edits or, if its list is split, the part that is for `head`. */
VC_INLINE vc_edits vc_edits_in(const vc_edit_lists *lists, uint32_t node, uint32_t head) {
    uint32_t bytes;
    const vc_bundle *bundle = vc_map_get(&lists->bundles, node / VC_BUNDLE, &bytes);
    if (!bundle) return (vc_edits){.end = VC_NONE};
    if (bundle->split >> node % VC_BUNDLE & 1) return vc_edits_in_part(lists, node, head);
    return vc_bundled(bundle, node % VC_BUNDLE, lists->wide);
}

/* No fewer than the edits of a node whose list is split, and at most about twice as many. */
uint64_t vc_split_length(const vc_edit_lists *lists, uint32_t node);

/* Starts loading where a node's edits lie or, once that is `located`, the first of them. */
VC_INLINE void vc_prefetch_edits(const vc_edit_lists *lists, uint32_t node, bool located) {
    if (located) {
        const vc_edits edits = vc_edits_in(lists, node, 0);
        __builtin_prefetch(edits.keys);
        if (lists->wide) __builtin_prefetch(edits.values);
        return;
    }
    vc_block *const *slot = vc_map_slot(&lists->bundles, node / VC_BUNDLE);
    if (!slot || !*slot) return;
    __builtin_prefetch((const uint32_t *)(const void *)(*slot)->child + node % VC_BUNDLE);
}

VC_INLINE vc_edit vc_edit_at(vc_edits edits, size_t i) {
    const uint32_t key = edits.keys[i];
    if (edits.values) return (vc_edit){edits.values[2 * i], edits.values[2 * i + 1], key / 2};
    return (vc_edit){key % 2 ? VC_UNREACHED : 1, 1, key / 2};
}

/* An edit of a single type has no use for a least weight, and keeps its type in that place. */
VC_INLINE uint8_t vc_edit_type(vc_edit edit) {
    return (uint8_t)edit.least;
}

/* How many have a head before this one. */
VC_INLINE uint32_t vc_edits_before(vc_edits edits, uint32_t head) {
    if (head > UINT32_MAX / 2) return edits.count;
    return (uint32_t)vc_sorted_rank(edits.keys, edits.count, 2 * head);
}

VC_INLINE int32_t vc_neighbors_gained(const vc_edit_lists *lists, uint32_t node) {
    uint32_t bytes;
    const vc_bundle *bundle = vc_map_get(&lists->bundles, node / VC_BUNDLE, &bytes);
    return bundle ? bundle->gained[node % VC_BUNDLE] : 0;
}

/* The bundle of a node that has edits, as one that may be written. */
vc_status vc_own_bundle(vc_edit_lists *lists, uint32_t node, vc_bundle **bundle);
/* Writes an edit in place of any with its head or, if it is `typed`, with its head and type. */
vc_status vc_write_edit(vc_edit_lists *lists, uint32_t node, vc_edit edit, bool typed);

#endif

/* A node's edits: those of its arcs that a change has named or revealed, in order of heads.
 *
 * Queries read many lists, so they are small and close: without weights an edit is its head and one
 * bit, and the lists of consecutive nodes share a bundle. */
#ifndef VC_EDITS_H
#define VC_EDITS_H

#include "overlay/map.h"

/* An absent arc weighs VC_UNREACHED. Every edit is an arc of the grown graph. */
typedef struct {
    uint64_t now, least; /* its weight in the current graph, and in the grown graph */
    uint32_t head;
} vc_edit;

typedef struct {
    const uint32_t *keys;    /* twice the head, plus 1 if the arc is cut */
    const uint64_t *weights; /* `now` and `least` for each, or NULL */
    uint32_t count;
} vc_edits;

VC_INLINE bool vc_is_cut(vc_edit edit) {
    return edit.now > edit.least;
}

enum { VC_BUNDLE = 32 };

typedef struct {
    uint32_t first[VC_BUNDLE + 1]; /* where each node's edits start, and where the last ends */
    uint64_t weights[];            /* if there are any; and then the keys */
} vc_bundle;

VC_INLINE vc_edits vc_edits_in(const vc_map *bundles, uint32_t node, bool weighted) {
    uint32_t bytes;
    const vc_bundle *bundle = vc_map_get(bundles, node / VC_BUNDLE, &bytes);
    if (!bundle) return (vc_edits){0};
    const size_t start = bundle->first[node % VC_BUNDLE];
    const size_t weights = weighted ? 2 * (size_t)bundle->first[VC_BUNDLE] : 0;
    return (vc_edits){(const uint32_t *)(const void *)(bundle->weights + weights) + start,
                      weighted ? bundle->weights + 2 * start : NULL,
                      (uint32_t)(bundle->first[node % VC_BUNDLE + 1] - start)};
}

/* Starts loading where a node's edits lie or, once that is `located`, the first of them. */
VC_INLINE void vc_prefetch_bundled(const vc_map *bundles, uint32_t node, bool weighted,
                                   bool located) {
    if (located) {
        const vc_edits edits = vc_edits_in(bundles, node, weighted);
        __builtin_prefetch(edits.keys);
        if (weighted) __builtin_prefetch(edits.weights);
        return;
    }
    vc_block *const *slot = vc_map_slot(bundles, node / VC_BUNDLE);
    if (!slot || !*slot) return;
    __builtin_prefetch((const uint32_t *)(const void *)(*slot)->child + node % VC_BUNDLE);
}

VC_INLINE vc_edit vc_edit_at(vc_edits edits, size_t i) {
    const uint32_t key = edits.keys[i];
    if (edits.weights) return (vc_edit){edits.weights[2 * i], edits.weights[2 * i + 1], key / 2};
    return (vc_edit){key % 2 ? VC_UNREACHED : 1, 1, key / 2};
}

/* How many have a head before this one. */
VC_INLINE uint32_t vc_edits_before(vc_edits edits, uint32_t head) {
    if (head > UINT32_MAX / 2) return edits.count;
    return (uint32_t)vc_sorted_rank(edits.keys, edits.count, 2 * head);
}

/* Its head is VC_NONE if there is none. */
VC_INLINE vc_edit vc_find_edit(vc_edits edits, uint32_t head) {
    const uint32_t place = vc_edits_before(edits, head);
    if (place < edits.count && edits.keys[place] / 2 == head) return vc_edit_at(edits, place);
    return (vc_edit){VC_UNREACHED, VC_UNREACHED, VC_NONE};
}

vc_status vc_write_edit(vc_map *bundles, uint32_t node, bool weighted, vc_edit edit);

#endif

/* One end's vicinity in the grown graph: its record, and an extra table of what edits add to that.
 *
 * It grows in turns. Each follows the edits of the record's next inner nodes, and all arcs of the
 * nodes that the turn before has added. It stops at the record's radius, and passes no hub. */
#ifndef VC_PATCH_H
#define VC_PATCH_H

#include "query/rows.h"

/* A search does better than a table with more entries. */
enum { VC_MOST_EXTRA = 4096, VC_EXTRA_BUCKET_BITS = 10, VC_NO_ENTRY = UINT16_MAX };

typedef struct {
    vc_indexed indexed;
    int side;
    uint64_t radius; /* infinite if the record is exhausted, or there is none */
    uint64_t reach;  /* every node that is nearer has been scanned */
    uint32_t level;  /* the record's next table to look for edits in */
    bool full;       /* it cannot grow for lack of room */

    /* Entries from `pending` on are not yet scanned. A node may have several. One with no parent is
     * the end, its anchor or a node of the record. */
    uint32_t count, pending;
    uint16_t first[1 << VC_EXTRA_BUCKET_BITS], next[VC_MOST_EXTRA]; /* chains, by hash of node */
    uint16_t parent[VC_MOST_EXTRA];
    uint32_t node[VC_MOST_EXTRA];
    uint64_t distance[VC_MOST_EXTRA];
} vc_patched;

/* Its first entries are the end and its anchor. `indexed` has been read. */
void vc_patched_start(const vc_job *job, vc_patched *vicinity, int side);
/* What the next turn will cost, in slots of a record. */
uint64_t vc_patched_cost(const vc_patched *vicinity);
/* Takes a turn, but scans no node that is `useless` away or more. New entries are then `pending`.
 * After VC_FETCH it may take more turns, only to ask for their arcs in the same round. */
vc_status vc_patched_grow(vc_job *job, vc_patched *vicinity, uint64_t useless);

/* A node's distance by the record alone, or VC_UNREACHED. It may miss one that is over `most`. */
uint64_t vc_recorded_distance(const vc_shape *shape, const vc_indexed *indexed, uint32_t node,
                              uint64_t most);

VC_INLINE uint32_t vc_extra_bucket(uint32_t node) {
    return node * 0x9E3779B9u >> (32 - VC_EXTRA_BUCKET_BITS);
}

/* The first of a node's nearest entries, or VC_NO_ENTRY. */
VC_INLINE uint32_t vc_extra_entry(const vc_patched *v, uint32_t node) {
    uint32_t best = VC_NO_ENTRY;
    for (uint32_t i = v->first[vc_extra_bucket(node)]; i != VC_NO_ENTRY; i = v->next[i])
        if (v->node[i] == node && (best == VC_NO_ENTRY || v->distance[i] <= v->distance[best]))
            best = i;
    return best;
}

/* Where a route leaves a vicinity. */
typedef struct {
    uint64_t distance;
    uint32_t node, parent; /* the parent is an entry, or VC_NO_ENTRY */
} vc_contact;

VC_INLINE vc_contact vc_contact_at(const vc_patched *v, uint32_t entry) {
    return (vc_contact){v->distance[entry], v->node[entry], v->parent[entry]};
}

/* Appends the nodes from the contact to the end to the job's `paths`. */
vc_status vc_patched_trace(vc_job *job, const vc_patched *vicinity, vc_contact contact);
/* False only if those are sure to pass no cut arc. It reads no shard. No arc weighs zero. */
bool vc_patched_may_be_cut(const vc_job *job, const vc_patched *vicinity, vc_contact contact);

#endif

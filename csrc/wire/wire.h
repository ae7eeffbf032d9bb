/* What a router and a shard say to each other, inside the gRPC envelope.
 *
 *     request: vc_request, items, the record of a fan's source if there is one
 *     reply:   for each item served: the item with its size, then its bytes, padded to 8
 *
 * A shard stops once its reply passes VC_REPLY_BYTES, and the router asks again for the rest. */
#ifndef VC_WIRE_H
#define VC_WIRE_H

#include "base/base.h"

enum { VC_REPLY_BYTES = 2 << 20 };

enum {
    VC_ITEM_RECORD = 1,
    VC_ITEM_FRONT,    /* a record without its parents */
    VC_ITEM_BOUNDARY, /* a front, cut to its boundary unless node `with` is in an inner level */
    VC_ITEM_ARCS,     /* weights if there are any, then heads */
    VC_ITEM_WALK,     /* the nodes from `node` to hub number `with` */
    VC_ITEM_VERDICT /* a vc_verdict on the distance from node `with`; fronts follow if it is open */
};

typedef struct {
    uint16_t kind, direction;
    uint32_t node, with, size;
} vc_item;

typedef struct {
    uint64_t max_distance;
    uint32_t items, source; /* the node whose record is attached, or VC_NONE */
} vc_request;

typedef struct {
    uint64_t lower, upper;
    uint32_t method, probes;
} vc_verdict;

/* Whether bounds leave nothing to search for. */
VC_INLINE bool vc_decided(uint64_t lower, uint64_t upper, uint64_t max_distance) {
    return lower >= upper || lower > max_distance;
}

#endif

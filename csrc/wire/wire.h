/* What a router and a shard say to each other, inside the gRPC envelope.
 *
 *     request: vc_request, items, and then either the record of a fan's source, or what each
 *              VC_ITEM_MEET and VC_ITEM_BRIDGE carries and VC_SLACK bytes
 *     reply:   for each item served: the item with its size, then its bytes, padded to 8
 *
 * A shard stops once its reply passes VC_REPLY_BYTES, and the router asks again for the rest.
 * A shard refuses kinds of item that it does not know, so a job sends only those of its query's
 * `wire_version`. */
#ifndef VC_WIRE_H
#define VC_WIRE_H

#include "base/base.h"

enum { VC_REPLY_BYTES = 2 << 20, VC_ITEM_ALIGNMENT = 8 };
enum { VC_WIRE_TICKETS = 2, VC_WIRE_ROWS = 3, VC_WIRE_VIEWS = 4 }; /* versions */

enum {
    VC_ITEM_RECORD = 1,
    VC_ITEM_FRONT,    /* a record without its parents */
    VC_ITEM_BOUNDARY, /* a front, cut to its boundary unless node `with` is in an inner level */
    VC_ITEM_ARCS,     /* weights if there are any, then heads */
    VC_ITEM_WALK,     /* the nodes from `node` to hub number `with` */
    VC_ITEM_VERDICT,  /* a vc_verdict on the distance from node `with`, then fronts if it is open */

    /* Since VC_WIRE_TICKETS. Their `with` is a ticket: the router's own number for the reply. */
    VC_ITEM_HEAD,   /* a record without its tables */
    VC_ITEM_LEVELS, /* a record cut to `argument` levels */
    VC_ITEM_MEET,   /* a vc_verdict on the cut that is carried, which is of end `argument` */
    VC_ITEM_PAIR,   /* as VC_ITEM_VERDICT, from node `argument` */

    /* Since VC_WIRE_TICKETS too. Piece number `with` of VC_ITEM_ARCS, in the same form. If there
     * are several, the first is followed by the number of all the arcs, in 8 bytes. */
    VC_ITEM_ARC_PIECE,
    VC_ITEM_INNER, /* likewise since, and asked for only by routers of 0.2: a front with `with`
                      levels */

    VC_ITEM_ROW, /* since VC_WIRE_ROWS: VC_ITEM_HEAD, with no ticket */
    /* Likewise since: a vc_bridge_report on the pair of `node` and `with`. It goes to every shard,
     * and `direction` has twice the shard's number added. It carries the boundary whose arcs are
     * read and then the other, each as a record of one level, with the budget as the bound. */
    VC_ITEM_BRIDGE,

    /* Since VC_WIRE_VIEWS. */
    VC_ITEM_TYPED_ARCS, /* see index/typed.h: those to node `with`, or all if that is VC_NONE */
    VC_ITEM_DEGREES,    /* vc_noted_degree of some nodes from `node` on, in 2 bytes each */
    VC_ITEM_KINDS
};

enum { VC_DEGREES_AN_ITEM = 256 };

/* How many nodes a VC_ITEM_DEGREES has, in a shard that ends at `end`. */
VC_INLINE uint32_t vc_degrees_from(uint32_t node, uint32_t end) {
    return VC_MIN(VC_DEGREES_AN_ITEM - node % VC_DEGREES_AN_ITEM, end - node);
}

/* 0 is left for one that is not known, and the greatest stands for any more too. */
VC_INLINE uint16_t vc_noted_degree(uint64_t degree) {
    return (uint16_t)VC_MIN(degree + 1, UINT16_MAX);
}

VC_INLINE size_t vc_arc_bytes(const vc_shape *shape) {
    return sizeof(uint32_t) + (shape->weighted ? sizeof(uint64_t) : 0);
}

/* The arcs in a whole piece. */
VC_INLINE uint64_t vc_piece_arcs(const vc_shape *shape) {
    enum { PIECE_BYTES = 256 << 10, ARCS_PER_ALIGNMENT = 2 };
    return PIECE_BYTES / ARCS_PER_ALIGNMENT / vc_arc_bytes(shape) * ARCS_PER_ALIGNMENT;
}

typedef struct {
    uint16_t kind, direction;
    uint32_t node, with;
    union {
        uint32_t argument; /* in a request */
        uint32_t size;     /* in a reply */
    };
} vc_item;

VC_INLINE bool vc_has_ticket(vc_item item) {
    return VC_ITEM_HEAD <= item.kind && item.kind <= VC_ITEM_PAIR;
}

/* The bytes that follow an item in its reply. */
VC_INLINE const uint8_t *vc_item_bytes(const vc_item *item) {
    return (const uint8_t *)(item + 1);
}

/* Followed by `size` bytes of the node's cut record, padded to 8. */
typedef struct {
    uint64_t hub_bound;
    uint32_t node, size;
} vc_carried;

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

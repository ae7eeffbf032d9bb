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
enum { VC_WIRE_TICKETS = 2, VC_WIRE_ROWS = 3, VC_WIRE_VIEWS = 4, VC_WIRE_LISTS = 5 }; /* versions */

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

    /* Since VC_WIRE_TICKETS too, and asked for only by routers of earlier releases. */
    VC_ITEM_ARC_PIECE, /* piece `with` of VC_ITEM_ARCS. The first of several ends in their total. */
    VC_ITEM_INNER,     /* a front with `with` levels */

    VC_ITEM_ROW, /* since VC_WIRE_ROWS: VC_ITEM_HEAD, with no ticket */
    /* Likewise since: a vc_bridge_report on the pair of `node` and `with`. It goes to every shard,
     * and `direction` has twice the shard's number added. It carries the boundary whose arcs are
     * read and then the other, each as a record of one level, with the budget as the bound. */
    VC_ITEM_BRIDGE,

    /* Since VC_WIRE_VIEWS. */
    VC_ITEM_TYPED_ARCS, /* see index/list.h: those to node `with`, or all if that is VC_NONE */
    /* One more than the degree of some nodes from `node` on. Since VC_WIRE_LISTS `with` is 1, and
     * each takes 4 bytes. With 0 each takes 2, and the greatest stands for any more too. */
    VC_ITEM_DEGREES,

    /* Since VC_WIRE_LISTS. `direction` has twice the form of the list added: see index/list.h. */
    VC_ITEM_LIST,       /* all of a short list, or the vc_directory of a long one */
    VC_ITEM_LIST_PIECE, /* the arcs whose heads are from `with` up to, but not including, `argument`
                         */
    VC_ITEM_LIST_ARCS,  /* the arcs to node `with` */
    VC_ITEM_KINDS
};

enum { VC_DEGREES_AN_ITEM = 256, VC_PIECE_ARCS = VC_SIZE(1 << 14, 5) };

/* A list of over VC_PIECE_ARCS arcs travels in pieces of about that many. */
typedef struct {
    uint32_t counts[2];     /* as in a short list */
    uint32_t first_heads[]; /* of each piece but the first */
} vc_directory;

/* How many nodes a VC_ITEM_DEGREES has, in a shard that ends at `end`. */
VC_INLINE uint32_t vc_degrees_from(uint32_t node, uint32_t end) {
    return VC_MIN(VC_DEGREES_AN_ITEM - node % VC_DEGREES_AN_ITEM, end - node);
}

VC_INLINE size_t vc_arc_bytes(const vc_shape *shape) {
    return sizeof(uint32_t) + (shape->weighted ? sizeof(uint64_t) : 0);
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

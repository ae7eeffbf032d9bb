/* The distance of a pair in the grown graph, from its two records and the overlay.
 *
 * The hub rows show every path that passes a hub. For the others the two vicinities are patched, in
 * turns, until no shorter path is left to find. They then prove what two records prove of the
 * indexed graph. */
#ifndef VC_GROWN_H
#define VC_GROWN_H

#include "query/patch.h"

/* It is large, and nothing need be set beforehand. Arrays of two are by side. */
typedef struct {
    uint64_t lower;
    vc_hub_bound hubs;
    uint64_t length;       /* of the walk through the contacts, or VC_UNREACHED */
    vc_contact contact[2]; /* one node, or the two ends of a bridge */
    uint8_t method;
    vc_row rows[2];
    vc_patched sides[2];
} vc_route;

/* The ends differ. `lower` and `hubs.whole` hold whatever it returns. A router fetches the `kind`
 * of item for each record. With `search`, it also looks for a bridge. */
vc_status vc_find_route(vc_job *job, const uint32_t ends[2], int kind, bool search,
                        vc_route *route);

#endif

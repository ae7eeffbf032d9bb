/* A node's arcs with their types, as a shard stores them and as the wire carries them. */
#ifndef VC_INDEX_TYPED_H
#define VC_INDEX_TYPED_H

#include "index/shard.h"

/* Two lists, each in order of heads. The first is the arcs that records are made from, each with
 * its lightest default type. The second has every other type of any pair. */
typedef struct {
    vc_arcs arcs[2];
    const uint8_t *types[2];
} vc_typed_arcs;

VC_INLINE vc_status vc_shard_typed_arcs(const vc_shard *shard, int direction, uint32_t node,
                                        vc_typed_arcs *typed) {
    const vc_side *side = &shard->side[direction];
    if (!side->more.first) return VC_MALFORMED;
    VC_TRY(vc_shard_arcs(shard, direction, node, &typed->arcs[0]));
    typed->types[0] = side->types + side->adjacency.first[node - shard->start];
    typed->arcs[1] = (vc_arcs){0};
    typed->types[1] = side->more_types;
    if (!side->more.arcs) return VC_OK;
    VC_TRY(vc_arcs_of(&side->more, node - shard->start, &typed->arcs[1]));
    typed->types[1] += side->more.first[node - shard->start];
    return VC_OK;
}

/* Leaves only the arcs to one head. */
void vc_keep_arcs_to(vc_typed_arcs *typed, uint32_t head);

/* On the wire: two counts of 4 bytes, and then for each list any weights, its heads and its types,
 * padded to 8. `out` is a multiple of 8 long. */
vc_status vc_write_typed_arcs(const vc_typed_arcs *typed, vc_buffer *out);
vc_status vc_open_typed_arcs(const vc_shape *shape, const uint8_t *bytes, uint64_t size,
                             vc_typed_arcs *typed);

/* How many nodes an indexed arc joins to this one, in either direction. */
vc_status vc_shard_degree(const vc_shape *shape, const vc_shard *shard, uint32_t node,
                          uint64_t *degree);

#endif

/* A node's list of arcs, as a shard stores it and as the wire carries it. */
#ifndef VC_LIST_H
#define VC_LIST_H

#include "index/shard.h"

/* The forms in which a list is read. */
enum {
    VC_UNTYPED,    /* the arcs that records are made from */
    VC_ALL_TYPES,  /* those with their types, and the arcs of every other type */
    VC_OTHER_TYPES /* only the latter */
};

/* Two arrays, each in order of heads. The first is the arcs that records are made from, each with
 * its lightest default type. The second has every other type of any pair. */
typedef struct {
    vc_arcs arcs[2];
    const uint8_t *types[2]; /* NULL in the untyped form */
} vc_list;

VC_INLINE vc_status vc_shard_list(const vc_shard *shard, int form, int direction, uint32_t node,
                                  vc_list *list) {
    const vc_side *side = &shard->side[direction];
    const uint32_t place = node - shard->start;
    list->arcs[0] = list->arcs[1] = (vc_arcs){0};
    list->types[0] = list->types[1] = NULL;
    if (form != VC_OTHER_TYPES) VC_TRY(vc_arcs_of(&side->adjacency, place, &list->arcs[0]));
    if (form == VC_UNTYPED) return VC_OK;
    if (!side->more.first) return VC_MALFORMED;
    if (list->arcs[0].count) list->types[0] = side->types + side->adjacency.first[place];
    if (!side->more.arcs) return VC_OK;
    VC_TRY(vc_arcs_of(&side->more, place, &list->arcs[1]));
    list->types[1] = side->more_types + side->more.first[place];
    return VC_OK;
}

VC_INLINE uint64_t vc_list_length(const vc_list *list) {
    return list->arcs[0].count + list->arcs[1].count;
}

/* Drops the first `count` arcs of one of the arrays. */
VC_INLINE void vc_drop_arcs(vc_list *list, int array, uint64_t count) {
    vc_arcs *arcs = &list->arcs[array];
    if (!count) return;
    arcs->head += count;
    arcs->count -= count;
    if (arcs->weight) arcs->weight += count;
    if (list->types[array]) list->types[array] += count;
}

/* Leaves the arcs whose heads are from `first` up to, but not including, `end`. */
void vc_narrow_list(vc_list *list, uint32_t first, uint32_t end);
/* The least head that has `count` arcs before it. The list is longer than that. */
uint32_t vc_head_after(const vc_list *list, uint64_t count);

/* On the wire: two counts of 4 bytes, and then for each array any weights, its heads and any types,
 * padded to 8. `out` is a multiple of 8 long. */
vc_status vc_write_list(const vc_list *list, vc_buffer *out);
vc_status vc_open_list(const vc_shape *shape, int form, const uint8_t *bytes, uint64_t size,
                       vc_list *list);

/* How many nodes an indexed arc joins to this one, in either direction. */
vc_status vc_shard_degree(const vc_shape *shape, const vc_shard *shard, uint32_t node,
                          uint64_t *degree);

#endif

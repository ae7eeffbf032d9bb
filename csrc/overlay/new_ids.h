/* The ids of the nodes that an index does not have, numbered from 0 as they came. Immutable. */
#ifndef VC_NEW_IDS_H
#define VC_NEW_IDS_H

#include "base/base.h"

typedef struct {
    const uint8_t *text;
    uint64_t length;
} vc_name;

typedef struct {
    _Atomic uint32_t owners;
    uint32_t count;
    bool numeric;      /* ids are decimal integers, and sort as numbers */
    uint64_t bytes;    /* of memory */
    uint64_t *offsets; /* in `text` */
    uint64_t *order;   /* how many of the index's ids are less << 32 | how many of these are */
    uint32_t *sorted;  /* numbers, in order of ids */
    uint8_t *text;
} vc_new_ids;

typedef struct {
    vc_name name;
    uint32_t indexed_before; /* how many of the index's ids are less */
} vc_newcomer;

VC_INLINE vc_name vc_new_id(const vc_new_ids *ids, uint32_t number) {
    const uint64_t *offset = &ids->offsets[number];
    return (vc_name){ids->text + offset[0], offset[1] - offset[0]};
}

/* Negative, zero or positive. Only the same bytes are equal. */
int vc_name_compare(vc_name a, vc_name b, bool numeric);
/* The number of an id, or VC_NONE. `ids` may be NULL. */
uint32_t vc_new_ids_find(const vc_new_ids *ids, vc_name name);
/* `old`, which may be NULL, and then `added`, which may repeat itself. NULL without memory. */
vc_new_ids *vc_new_ids_extend(const vc_new_ids *old, vc_newcomer *added, size_t count,
                              bool numeric);
void vc_new_ids_release(vc_new_ids *ids);

#endif

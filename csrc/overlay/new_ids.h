/* The ids of the nodes that an index does not have, numbered from 0 as they came. */
#ifndef VC_NEW_IDS_H
#define VC_NEW_IDS_H

#include "overlay/map.h"

typedef struct {
    const uint8_t *text;
    uint64_t length;
} vc_name;

typedef struct {
    uint32_t indexed_before; /* how many of the index's ids are less */
    uint32_t length;
    bool numeric; /* it is a decimal integer, and sorts as a number */
    uint8_t text[];
} vc_new_id;

/* Starts zeroed. */
typedef struct {
    vc_map by_number, by_hash;
    uint32_t count;
} vc_new_ids;

VC_INLINE const vc_new_id *vc_new_id_at(const vc_new_ids *ids, uint32_t number) {
    uint32_t bytes;
    return vc_map_get(&ids->by_number, number, &bytes);
}

VC_INLINE vc_name vc_name_of(const vc_new_id *id) {
    return (vc_name){id->text, id->length};
}

uint64_t vc_name_hash(vc_name name);
/* Negative, zero or positive. Only the same bytes are equal. */
int vc_name_compare(vc_name a, vc_name b, bool numeric);

VC_INLINE int vc_new_id_compare(const vc_new_id *a, const vc_new_id *b) {
    return vc_name_compare(vc_name_of(a), vc_name_of(b), a->numeric);
}

/* The number of an id, or VC_NONE. */
uint32_t vc_new_ids_find(const vc_new_ids *ids, vc_name name);
/* Gives the next number to an id that has none. */
vc_status vc_new_ids_add(vc_new_ids *ids, vc_name name, uint32_t indexed_before, bool numeric);

#endif

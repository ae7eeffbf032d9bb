/* What applying a change needs of the id dictionary. */
#ifndef VC_IDS_H
#define VC_IDS_H

#include "overlay/overlay.h"

/* Then they are ordered by value, whether the dictionary holds them as integers or as names. */
VC_INLINE bool vc_ids_are_integers(const vc_ids *ids) {
    return ids->integers || ids->integer_names;
}

/* False unless the id is the shortest decimal of an integer from -2^63 to 2^64-1. */
bool vc_parse_integer(vc_name id, uint64_t *value, bool *is_signed);
/* The node that has an id, even if it is removed, or VC_NONE. */
uint32_t vc_ids_number(const vc_ids *ids, vc_name name);
/* How many of the index's own ids are less than this one. */
uint32_t vc_ids_before(const vc_ids *ids, vc_name name);

#endif

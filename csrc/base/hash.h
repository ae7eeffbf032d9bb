/* A hash table from integers to integers. It starts zeroed. */
#ifndef VC_HASH_H
#define VC_HASH_H

#include "base/base.h"

typedef struct {
    uint64_t key, value;
} vc_hashed;

typedef struct {
    vc_hashed *slots;
    size_t slot_count, used;
} vc_hash;

/* Points `value` at that of `key`, until the next call. A new key starts at VC_UNREACHED, and no
 * key may be that. */
vc_status vc_hash_at(vc_hash *hash, uint64_t key, uint64_t **value);
/* VC_UNREACHED if it has no such key. */
uint64_t vc_hash_get(const vc_hash *hash, uint64_t key);
/* Frees everything, and leaves the table ready for use. */
void vc_hash_clear(vc_hash *hash);

#endif

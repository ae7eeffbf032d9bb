#include "base/hash.h"

enum { LEAST_SLOTS = 64 };

VC_INLINE vc_hashed *slot_for(const vc_hash *hash, uint64_t key) {
    for (uint64_t at = vc_mix(key);; at++) {
        vc_hashed *slot = &hash->slots[at & (hash->slot_count - 1)];
        if (slot->key == key || slot->key == VC_UNREACHED) return slot;
    }
}

static vc_status grow(vc_hash *hash) {
    vc_hash larger = {NULL, VC_MAX(4 * hash->slot_count, LEAST_SLOTS), hash->used};
    larger.slots = malloc(larger.slot_count * sizeof *larger.slots);
    if (!larger.slots) return VC_NO_MEMORY;
    memset(larger.slots, UINT8_MAX, larger.slot_count * sizeof *larger.slots);
    for (size_t i = 0; i < hash->slot_count; i++)
        if (hash->slots[i].key != VC_UNREACHED)
            *slot_for(&larger, hash->slots[i].key) = hash->slots[i];
    free(hash->slots);
    *hash = larger;
    return VC_OK;
}

vc_status vc_hash_at(vc_hash *hash, uint64_t key, uint64_t **value) {
    if (2 * hash->used >= hash->slot_count) VC_TRY(grow(hash));
    vc_hashed *slot = slot_for(hash, key);
    hash->used += slot->key != key;
    slot->key = key;
    *value = &slot->value;
    return VC_OK;
}

uint64_t vc_hash_get(const vc_hash *hash, uint64_t key) {
    return hash->slot_count ? slot_for(hash, key)->value : VC_UNREACHED;
}

void vc_hash_clear(vc_hash *hash) {
    free(hash->slots);
    *hash = (vc_hash){0};
}

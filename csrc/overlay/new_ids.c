#include "overlay/new_ids.h"

enum { BUCKETS = 1 << 18 };

typedef struct {
    uint32_t check, number; /* the former is the high half of the id's hash */
} hashed;

static int compare_sizes(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

int vc_name_compare(vc_name a, vc_name b, bool numeric) {
    int bytes = memcmp(a.text, b.text, VC_MIN(a.length, b.length));
    int lengths = compare_sizes(a.length, b.length);
    if (!numeric) return bytes ? bytes : lengths;
    bool a_negative = a.length && a.text[0] == '-';
    bool b_negative = b.length && b.text[0] == '-';
    if (a_negative != b_negative) return b_negative - a_negative;
    int magnitude = lengths ? lengths : (bytes > 0) - (bytes < 0);
    return a_negative ? -magnitude : magnitude;
}

uint64_t vc_name_hash(vc_name name) {
    uint64_t hash = name.length;
    for (uint64_t i = 0; i < name.length; i += 8) {
        uint64_t word = 0;
        memcpy(&word, name.text + i, VC_MIN(name.length - i, 8));
        hash = vc_mix(hash ^ word);
    }
    return hash;
}

uint32_t vc_new_ids_find(const vc_new_ids *ids, vc_name name) {
    if (!ids->count) return VC_NONE;
    const uint64_t hash = vc_name_hash(name);
    uint32_t count;
    const hashed *bucket = vc_map_get(&ids->by_hash, hash % BUCKETS, &count);
    for (uint32_t i = 0; i < count; i++)
        if (bucket[i].check == hash >> 32 &&
            !vc_name_compare(vc_name_of(vc_new_id_at(ids, bucket[i].number)), name, false))
            return bucket[i].number;
    return VC_NONE;
}

vc_status vc_new_ids_add(vc_new_ids *ids, vc_name name, uint32_t indexed_before, bool numeric) {
    void *memory;
    uint32_t bytes = (uint32_t)(sizeof(vc_new_id) + name.length);
    VC_TRY(vc_map_resize(&ids->by_number, ids->count, bytes, 1, &memory));
    vc_new_id *id = memory;
    *id = (vc_new_id){indexed_before, (uint32_t)name.length, numeric};
    memcpy(id->text, name.text, name.length);

    const uint64_t hash = vc_name_hash(name);
    uint32_t count;
    vc_map_get(&ids->by_hash, hash % BUCKETS, &count);
    VC_TRY(vc_map_resize(&ids->by_hash, hash % BUCKETS, count + 1, sizeof(hashed), &memory));
    ((hashed *)memory)[count] = (hashed){(uint32_t)(hash >> 32), ids->count++};
    return VC_OK;
}

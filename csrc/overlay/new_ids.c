#include "overlay/new_ids.h"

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

/* How many ids are less than `name`. */
static uint32_t rank_of(const vc_new_ids *ids, vc_name name) {
    uint32_t low = 0;
    for (uint32_t high = ids->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (vc_name_compare(vc_new_id(ids, ids->sorted[middle]), name, ids->numeric) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint32_t vc_new_ids_find(const vc_new_ids *ids, vc_name name) {
    if (!ids) return VC_NONE;
    uint32_t rank = rank_of(ids, name);
    if (rank == ids->count) return VC_NONE;
    uint32_t number = ids->sorted[rank];
    return vc_name_compare(vc_new_id(ids, number), name, ids->numeric) ? VC_NONE : number;
}

static int as_text(const void *a, const void *b) {
    return vc_name_compare(((const vc_newcomer *)a)->name, ((const vc_newcomer *)b)->name, false);
}

static int as_numbers(const void *a, const void *b) {
    return vc_name_compare(((const vc_newcomer *)a)->name, ((const vc_newcomer *)b)->name, true);
}

static size_t sort_distinct(vc_newcomer *added, size_t count, bool numeric) {
    qsort(added, count, sizeof *added, numeric ? as_numbers : as_text);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!kept || as_text(&added[kept - 1], &added[i])) added[kept++] = added[i];
    return kept;
}

/* One allocation holds the struct and its arrays. */
static vc_new_ids *allocate(size_t count, uint64_t text_bytes, bool numeric) {
    vc_new_ids *ids;
    size_t for_each = sizeof *ids->offsets + sizeof *ids->order + sizeof *ids->sorted;
    size_t bytes = sizeof *ids + sizeof *ids->offsets + count * for_each + text_bytes;
    ids = malloc(bytes);
    if (!ids) return NULL;
    *ids = (vc_new_ids){1, (uint32_t)count, numeric, bytes, (uint64_t *)(ids + 1)};
    ids->order = ids->offsets + count + 1;
    ids->sorted = (uint32_t *)(ids->order + count);
    ids->text = (uint8_t *)(ids->sorted + count);
    ids->offsets[0] = 0;
    return ids;
}

vc_new_ids *vc_new_ids_extend(const vc_new_ids *old, vc_newcomer *added, size_t count,
                              bool numeric) {
    count = sort_distinct(added, count, numeric);
    uint32_t had = old ? old->count : 0;
    uint64_t text_bytes = old ? old->offsets[had] : 0;
    for (size_t i = 0; i < count; i++) text_bytes += added[i].name.length;
    vc_new_ids *ids = allocate(had + count, text_bytes, numeric);
    if (!ids) return NULL;
    if (old) {
        memcpy(ids->offsets, old->offsets, (had + 1) * sizeof *ids->offsets);
        memcpy(ids->order, old->order, had * sizeof *ids->order);
        memcpy(ids->text, old->text, old->offsets[had]);
    }

    uint32_t merged = 0; /* of the old ids */
    for (uint32_t i = 0; i < count; i++) {
        vc_name name = added[i].name;
        uint32_t number = had + i;
        memcpy(ids->text + ids->offsets[number], name.text, name.length);
        ids->offsets[number + 1] = ids->offsets[number] + name.length;
        ids->order[number] = (uint64_t)added[i].indexed_before << 32;
        for (uint32_t rank = old ? rank_of(old, name) : 0; merged < rank; merged++)
            ids->sorted[merged + i] = old->sorted[merged];
        ids->sorted[merged + i] = number;
    }
    for (; merged < had; merged++) ids->sorted[merged + count] = old->sorted[merged];
    for (uint32_t rank = 0; rank < ids->count; rank++) {
        uint64_t *order = &ids->order[ids->sorted[rank]];
        *order = (*order & ~(uint64_t)UINT32_MAX) | rank;
    }
    return ids;
}

void vc_new_ids_release(vc_new_ids *ids) {
    if (ids && !--ids->owners) free(ids);
}

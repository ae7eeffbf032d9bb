#include "social/ranking.h"

#include "overlay/overlay.h"

enum {
    FEW = 40, /* entries, for which an insertion sort is quickest */
    LEAST_SURPLUS = 16,
    ORDER_BYTES = sizeof(uint64_t),
    KEY_BYTES = ORDER_BYTES + sizeof(uint32_t),
    BYTE_VALUES = 256,
    POSITION_SHIFT = 32 /* see vc_id_order */
};

VC_INLINE bool precedes(vc_ranked a, vc_ranked b) {
    return a.score != b.score ? a.score > b.score : a.order < b.order;
}

static void insertion_sort(vc_ranked *entries, size_t count) {
    for (size_t i = 1; i < count; i++) {
        vc_ranked entry = entries[i];
        size_t place = i;
        for (; place && precedes(entry, entries[place - 1]); place--)
            entries[place] = entries[place - 1];
        entries[place] = entry;
    }
}

/* An entry's first bytes are its key, least significant first. Scores sort downwards. */
VC_INLINE uint8_t key_byte(const vc_ranked *entry, size_t byte) {
    return ((const uint8_t *)entry)[byte] ^ (byte < ORDER_BYTES ? 0 : UINT8_MAX);
}

static void distribute(const vc_ranked *from, vc_ranked *to, size_t count, size_t byte) {
    uint32_t next[BYTE_VALUES + 1] = {0};
    for (size_t i = 0; i < count; i++) next[key_byte(&from[i], byte) + 1]++;
    for (size_t value = 1; value < BYTE_VALUES; value++) next[value] += next[value - 1];
    for (size_t i = 0; i < count; i++) to[next[key_byte(&from[i], byte)]++] = from[i];
}

/* Takes a pass only for the bytes in which some keys differ. */
static vc_status radix_sort(vc_ranked *entries, size_t count) {
    vc_ranked *spare = malloc(count * sizeof *spare);
    if (!spare) return VC_NO_MEMORY;
    vc_ranked differing = {0};
    for (size_t i = 1; i < count; i++) {
        differing.order |= entries[i].order ^ entries[0].order;
        differing.score |= entries[i].score ^ entries[0].score;
    }
    vc_ranked *sorted = entries;
    for (size_t byte = 0; byte < KEY_BYTES; byte++) {
        if (!((const uint8_t *)&differing)[byte]) continue;
        vc_ranked *other = sorted == entries ? spare : entries;
        distribute(sorted, other, count, byte);
        sorted = other;
    }
    if (sorted != entries) memcpy(entries, sorted, count * sizeof *entries);
    free(spare);
    return VC_OK;
}

typedef struct {
    const vc_new_id *id;
    uint32_t node;
} tied;

static int by_id(const void *a, const void *b) {
    return vc_new_id_compare(((const tied *)a)->id, ((const tied *)b)->id);
}

/* New nodes that lie between the same two ids of the index have one key. */
static vc_status break_ties(const vc_ids *ids, vc_ranked *entries, size_t count) {
    for (size_t start = 0, end = 1; start < count; start = end++) {
        while (end < count && !precedes(entries[start], entries[end])) end++;
        if (end - start == 1 || entries[start].node < ids->nodes) continue;
        tied *run = malloc((end - start) * sizeof *run);
        if (!run) return VC_NO_MEMORY;
        for (size_t i = start; i < end; i++)
            run[i - start] = (tied){vc_new_id_of(ids, entries[i].node), entries[i].node};
        qsort(run, end - start, sizeof *run, by_id);
        for (size_t i = start; i < end; i++) entries[i].node = run[i - start].node;
        free(run);
    }
    return VC_OK;
}

vc_status vc_ranking_sort(vc_ranking *ranking, const vc_ids *ids) {
    if (ranking->entries.size <= FEW)
        insertion_sort(ranking->entries.at, ranking->entries.size);
    else
        VC_TRY(radix_sort(ranking->entries.at, ranking->entries.size));
    if (ids->overlay) VC_TRY(break_ties(ids, ranking->entries.at, ranking->entries.size));
    if (ranking->entries.size >= ranking->limit) {
        ranking->entries.size = ranking->limit;
        ranking->is_full = ranking->limit;
        if (ranking->is_full) ranking->last = ranking->entries.at[ranking->limit - 1];
    }
    return VC_OK;
}

vc_status vc_ranking_offer(vc_ranking *ranking, const vc_ids *ids, const uint32_t *nodes,
                           size_t count, uint32_t score) {
    if (ranking->is_full && score < ranking->last.score) return VC_OK;
    const uint64_t room = vc_add(ranking->limit, VC_MAX(ranking->limit, LEAST_SURPLUS));
    for (size_t i = 0; i < count; i++) {
        vc_ranked entry = {vc_id_order(ids, nodes[i]), score, nodes[i]};
        if (ranking->is_full && precedes(ranking->last, entry)) continue;
        /* The id itself will be wanted, and can load during the sort. */
        if (ids->integers) __builtin_prefetch(ids->integers + (entry.order >> POSITION_SHIFT));
        VC_PUSH(ranking->entries, entry);
        if (ranking->entries.size == room) VC_TRY(vc_ranking_sort(ranking, ids));
    }
    return VC_OK;
}

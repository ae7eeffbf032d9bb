#include "social/sweep.h"

#include "query/cursor.h"

enum {
    MOST_LISTED = 1 << 18, /* and so the most nodes that one round asks about */
    QUICK_NODES = 1 << 9,
    KEPT_BYTES = 16 << 20, /* of what was fetched, past which it is forgotten */
    AHEAD = 4              /* nodes between two stages of prefetching */
};

/* The golden ratio, whose multiples are spread evenly. */
static const uint64_t SCATTER = 0x9E3779B97F4A7C15u;

static size_t words_for(const vc_index *index) {
    return vc_node_count(index) / VC_WORD_BITS + 1;
}

uint64_t *vc_bitmap_new(const vc_index *index) {
    return calloc(words_for(index), sizeof(uint64_t));
}

vc_status vc_node_set_add(vc_node_set *set, const vc_index *index, const uint32_t *nodes,
                          size_t count) {
    if (set->listed.size + count <= MOST_LISTED) {
        VC_TRY(VC_RESERVE(set->listed, count));
        for (size_t i = 0; i < count; i++) set->listed.at[set->listed.size++] = nodes[i];
        return VC_OK;
    }
    if (!set->spilled) set->spilled = vc_bitmap_new(index);
    if (!set->spilled) return VC_NO_MEMORY;
    for (size_t i = 0; i < count; i++) set->spilled_count += vc_bitmap_add(set->spilled, nodes[i]);
    return VC_OK;
}

void vc_node_set_free(vc_node_set *set) {
    free(set->listed.at);
    free(set->spilled);
}

/* Fills the list from the bitmap. A shard owns a range of nodes, so the words are taken in a
 * scattered order, which gives each shard its share of a round. */
static vc_status refill(vc_node_set *set, const vc_index *index) {
    if (!set->spilled_count) return VC_OK;
    const size_t words = words_for(index);
    const uint32_t bits = vc_bits_for(words);
    const uint64_t stride = SCATTER >> (VC_WORD_BITS - bits) | 1; /* odd, so it misses no word */
    while (set->spilled_count && set->listed.size + VC_WORD_BITS <= MOST_LISTED) {
        size_t word = set->words_taken++ * stride & vc_ones(bits);
        for (; word < words && set->spilled[word]; set->spilled_count--) {
            size_t bit = (size_t)__builtin_ctzll(set->spilled[word]);
            VC_PUSH(set->listed, (uint32_t)(word * VC_WORD_BITS + bit));
            set->spilled[word] &= set->spilled[word] - 1;
        }
    }
    return VC_OK;
}

/* Visits the listed nodes and keeps those that wait for a round. */
static vc_status visit_listed(vc_job *job, int direction, vc_nodes *listed, vc_visitor visit) {
    vc_status status = VC_OK;
    size_t kept = 0;
    size_t i = 0;
    for (; i < listed->size && kept < job->window; i++) {
        if (i + 2 * AHEAD < listed->size) {
            vc_prefetch_arcs(job, VC_VIEW, direction, listed->at[i + 2 * AHEAD], false);
            vc_prefetch_arcs(job, VC_VIEW, direction, listed->at[i + AHEAD], true);
        }
        status = visit(job, listed->at[i]);
        if (status == VC_FETCH)
            listed->at[kept++] = listed->at[i];
        else if (status != VC_OK)
            break;
    }
    while (i < listed->size) listed->at[kept++] = listed->at[i++];
    listed->size = kept;
    return status == VC_OK && kept ? VC_FETCH : status;
}

vc_status vc_sweep(vc_job *job, int direction, vc_node_set *set, vc_visitor visit) {
    while (set->listed.size || set->spilled_count) {
        if (!job->may_be_long && set->listed.size > QUICK_NODES) return VC_HEAVY;
        VC_TRY(refill(set, job->index));
        size_t before = set->listed.size;
        vc_status status = visit_listed(job, direction, &set->listed, visit);
        if (status != VC_FETCH) VC_TRY(status);
        if (set->listed.size < before && job->cache.bytes > KEPT_BYTES)
            vc_cache_clear(&job->cache); /* and the next pass asks again for what is missing */
        else if (status == VC_FETCH)
            return VC_FETCH;
    }
    return VC_OK;
}

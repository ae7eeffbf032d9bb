#include "wire/cache.h"

#include "index/shard.h"

enum { LEAST_SLOTS = 16, KIND_SHIFT = 56 };
enum { MOST_LOAD_BYTES = 2 * VC_REPLY_BYTES }; /* in one round, to all shards together */

VC_INLINE vc_cached *slot_for(const vc_cache *cache, vc_item item) {
    uint64_t name = (uint64_t)item.with << 32 | item.node;
    for (uint64_t at = vc_mix(name + ((uint64_t)(8 * item.kind + item.direction) << KIND_SHIFT));;
         at++) {
        vc_cached *slot = &cache->slots[at & (cache->slot_count - 1)];
        if (!slot->item.kind || !memcmp(&slot->item, &item, offsetof(vc_item, size))) return slot;
    }
}

static vc_status grow(vc_cache *cache) {
    vc_cached *old = cache->slots;
    size_t old_count = cache->slot_count, count = VC_MAX(2 * old_count, LEAST_SLOTS);
    vc_cached *slots = calloc(count, sizeof *slots);
    if (!slots) return VC_NO_MEMORY;
    cache->slots = slots;
    cache->slot_count = count;
    cache->bytes += (count - old_count) * sizeof *slots;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].item.kind) *slot_for(cache, old[i].item) = old[i];
    free(old);
    return VC_OK;
}

VC_INLINE vc_status entry(vc_cache *cache, vc_item item, vc_cached **slot) {
    if (4 * cache->used >= 3 * cache->slot_count) VC_TRY(grow(cache));
    *slot = slot_for(cache, item);
    if (!(*slot)->item.kind) {
        **slot = (vc_cached){item, NULL, UINT64_MAX};
        cache->used++;
    }
    return VC_OK;
}

vc_status vc_cache_get(vc_cache *cache, vc_item *item, const uint8_t **bytes) {
    vc_cached *slot;
    VC_TRY(entry(cache, *item, &slot));
    if ((*bytes = slot->bytes)) {
        item->size = slot->item.size;
        if (cache->trial.is_on) VC_PUSH(cache->trial.read, *slot);
        return VC_OK;
    }
    if (cache->trial.is_on && cache->wants.size >= cache->trial.most_wants) return VC_SPENT;
    if (slot->wanted_in != cache->round) VC_PUSH(cache->wants, *item);
    slot->wanted_in = cache->round;
    return VC_FETCH;
}

bool vc_cache_has(const vc_cache *cache, vc_item item) {
    return cache->slot_count && slot_for(cache, item)->bytes;
}

void vc_cache_begin_trial(vc_cache *cache) {
    vc_trial *trial = &cache->trial;
    trial->is_on = true;
    trial->most_wants = SIZE_MAX;
    trial->wants = cache->wants.size;
    trial->loads = cache->loads.size;
    trial->load_bytes = cache->load_bytes;
    trial->read.size = 0;
}

vc_status vc_cache_abandon_trial(vc_cache *cache, vc_buffer *reply) {
    const vc_trial *trial = &cache->trial;
    while (cache->wants.size > trial->wants)
        slot_for(cache, cache->wants.at[--cache->wants.size])->wanted_in = UINT64_MAX;
    cache->loads.size = trial->loads;
    cache->load_bytes = trial->load_bytes;
    for (size_t i = 0; i < trial->read.size; i++) {
        const vc_cached read = trial->read.at[i];
        VC_TRY(vc_append(reply, &read.item, sizeof read.item));
        VC_TRY(vc_append(reply, read.bytes, read.item.size));
        VC_TRY(vc_append_zeros(reply, -reply->size % VC_ITEM_ALIGNMENT));
    }
    return VC_OK;
}

vc_status vc_cache_issue_tickets(vc_cache *cache, size_t count) {
    cache->tickets = calloc(count, sizeof *cache->tickets);
    if (!cache->tickets) return VC_NO_MEMORY;
    cache->ticket_count = count;
    cache->bytes += count * sizeof *cache->tickets;
    return VC_OK;
}

/* Adds a record that is `head` and then `rest` to the cargo. */
static vc_status pack(vc_cache *cache, vc_carried carried, const void *head, size_t head_size,
                      const uint8_t *rest) {
    VC_TRY(vc_append(&cache->cargo, &carried, sizeof carried));
    VC_TRY(vc_append(&cache->cargo, head, head_size));
    VC_TRY(vc_append(&cache->cargo, rest, carried.size - head_size));
    return vc_append_zeros(&cache->cargo, -cache->cargo.size % VC_ITEM_ALIGNMENT);
}

/* Has the cargo from `start` on go with the item that was last wanted. */
static vc_status load(vc_cache *cache, uint32_t shard, size_t start) {
    VC_PUSH(cache->loads, (vc_load){shard, start, cache->cargo.size - start});
    cache->load_bytes += cache->cargo.size - start;
    return VC_OK;
}

vc_status vc_cache_carry(vc_cache *cache, vc_item item, uint32_t shard, uint64_t hub_bound,
                         const vc_item *levels) {
    vc_ticket *ticket = &cache->tickets[item.with];
    if (ticket->due_in > cache->round || cache->load_bytes >= MOST_LOAD_BYTES) return VC_FETCH;
    const size_t start = cache->cargo.size;
    vc_carried carried = {hub_bound, levels->node, levels->size};
    VC_TRY(pack(cache, carried, NULL, 0, vc_item_bytes(levels)));
    VC_PUSH(cache->wants, item);
    VC_TRY(load(cache, shard, start));
    ticket->due_in = cache->round + 1;
    return VC_FETCH;
}

vc_status vc_cache_carry_boundaries(vc_cache *cache, vc_item item, uint32_t turns, uint32_t shards,
                                    const vc_table tables[2], uint64_t budget) {
    if (cache->load_bytes >= MOST_LOAD_BYTES) return VC_FETCH;
    const size_t start = cache->cargo.size;
    for (int i = 0; i < 2; i++) {
        const struct {
            vc_head head;
            vc_place place;
        } front = {{.depth = 1},
                   {sizeof front, tables[i].slots & VC_MOST_SLOTS,
                    tables[i].high_bits & (2 * VC_MOST_HIGH_BITS - 1)}};
        vc_carried carried = {budget, VC_NONE,
                              (uint32_t)(sizeof front + vc_table_bytes(&tables[i]))};
        VC_TRY(pack(cache, carried, &front, sizeof front, tables[i].low));
    }
    for (uint32_t turn = 0; turn < turns; turn++) {
        const size_t wanted = cache->wants.size;
        vc_item own = vc_bridge_item(item, turn, shards);
        const uint8_t *unused;
        vc_status status = vc_cache_get(cache, &own, &unused);
        if (status != VC_FETCH) VC_TRY(status);
        if (cache->wants.size > wanted) VC_TRY(load(cache, own.direction / 2u, start));
    }
    return VC_FETCH;
}

/* ---- Replies ---- */

VC_INLINE vc_status store(vc_cache *cache, const vc_item *item) {
    if (vc_has_ticket(*item)) {
        if (item->with >= cache->ticket_count) return VC_MALFORMED;
        vc_ticket *ticket = &cache->tickets[item->with];
        if (!ticket->due_in) return VC_MALFORMED;
        cache->delivered += !ticket->reply;
        ticket->reply = item;
        return VC_OK;
    }
    if (!item->kind || item->kind >= VC_ITEM_KINDS) return VC_MALFORMED;
    vc_cached *slot;
    VC_TRY(entry(cache, *item, &slot));
    cache->delivered += !slot->bytes && slot->wanted_in != UINT64_MAX;
    slot->item = *item;
    slot->bytes = vc_item_bytes(item);
    return VC_OK;
}

/* Stores the items that lie wholly within `size` bytes, and says how many bytes those take. */
static vc_status store_all(vc_cache *cache, const uint8_t *reply, size_t size, size_t *taken) {
    enum { READ_AHEAD = 1024 }; /* each item's place depends on the size of the one before */
    size_t at = 0;
    while (size - at >= sizeof(vc_item)) {
        const vc_item *item = (const void *)(reply + at);
        size_t length = sizeof *item + vc_round_up(item->size, VC_ITEM_ALIGNMENT);
        if (length > size - at) break;
        __builtin_prefetch(reply + VC_MIN(at + READ_AHEAD, size));
        VC_TRY(store(cache, item));
        at += length;
    }
    *taken = at;
    return VC_OK;
}

static vc_status store_copy(vc_cache *cache, const uint8_t *reply, size_t size) {
    VC_TRY(VC_RESERVE(cache->copies, 1));
    uint8_t *copy = malloc(size + VC_SLACK);
    if (!copy) return VC_NO_MEMORY;
    memcpy(copy, reply, size);
    memset(copy + size, 0, VC_SLACK);
    cache->copies.at[cache->copies.size++] = copy;
    size_t taken;
    VC_TRY(store_all(cache, copy, size, &taken));
    return taken == size ? VC_OK : VC_MALFORMED;
}

vc_status vc_cache_feed(vc_cache *cache, const uint8_t *reply, size_t size, bool lent) {
    if (!size || size % VC_ITEM_ALIGNMENT) return VC_MALFORMED;
    cache->bytes += size;
    size_t taken = 0;
    /* The last items are the slack of the others, and are copied to get some of their own. */
    if (lent && size > VC_SLACK && (uintptr_t)reply % VC_ITEM_ALIGNMENT == 0) {
        cache->borrows = true;
        VC_TRY(store_all(cache, reply, size - VC_SLACK, &taken));
    }
    return store_copy(cache, reply + taken, size - taken);
}

/* ---- Requests ---- */

static vc_status write_wants(const vc_cache *cache, const vc_index *index, uint64_t max_distance,
                             const vc_record *source, vc_buffer *requests) {
    const vc_request empty = {max_distance, 0, VC_NONE};
    for (size_t i = 0; i < cache->wants.size; i++) {
        vc_item item = cache->wants.at[i];
        vc_buffer *out = &requests[item.kind == VC_ITEM_WALK     ? item.with % index->shard_count
                                   : item.kind == VC_ITEM_BRIDGE ? item.direction / 2u
                                                                 : vc_owner(index, item.node)];
        if (!out->size) VC_TRY(vc_append(out, &empty, sizeof empty));
        VC_TRY(VC_RESERVE(*out, sizeof item));
        memcpy(out->at + out->size, &item, sizeof item);
        out->size += sizeof item;
        vc_request *request = (void *)out->at;
        request->items++;
        if (source && item.kind == VC_ITEM_VERDICT) request->source = source->node;
    }
    return VC_OK;
}

vc_status vc_cache_requests(vc_cache *cache, const vc_index *index, uint64_t max_distance,
                            const vc_record *source, vc_buffer *requests) {
    for (uint32_t shard = 0; shard < index->shard_count; shard++) requests[shard].size = 0;
    VC_TRY(write_wants(cache, index, max_distance, source, requests));
    for (size_t i = 0; i < cache->loads.size; i++) {
        const vc_load next = cache->loads.at[i];
        VC_TRY(vc_append(&requests[next.shard], cache->cargo.at + next.start, next.size));
    }
    for (uint32_t shard = 0; shard < index->shard_count; shard++) {
        vc_buffer *out = &requests[shard];
        if (!out->size) continue;
        if (source && ((vc_request *)(void *)out->at)->source != VC_NONE)
            VC_TRY(vc_append(out, source->head, source->size));
        else if (cache->loads.size)
            VC_TRY(vc_append_zeros(out, VC_SLACK));
    }
    cache->wants.size = 0;
    cache->loads.size = 0;
    cache->load_bytes = cache->cargo.size = 0;
    cache->delivered = 0;
    cache->round++;
    return VC_OK;
}

void vc_cache_clear(vc_cache *cache) {
    for (size_t i = 0; i < cache->copies.size; i++) free(cache->copies.at[i]);
    free(cache->copies.at);
    free(cache->tickets);
    free(cache->loads.at);
    free(cache->cargo.at);
    free(cache->slots);
    free(cache->wants.at);
    free(cache->trial.read.at);
    *cache = (vc_cache){0};
}

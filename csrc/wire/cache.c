#include "wire/cache.h"

#include "index/shard.h"

VC_INLINE vc_cached *slot_for(const vc_cache *cache, vc_item item) {
    uint64_t name = (uint64_t)item.with << 32 | item.node;
    for (uint64_t at = vc_mix(name + ((uint64_t)(2 * item.kind + item.direction) << 56));; at++) {
        vc_cached *slot = &cache->slots[at & (cache->slot_count - 1)];
        if (!slot->item.kind || !memcmp(&slot->item, &item, offsetof(vc_item, size))) return slot;
    }
}

static vc_status grow(vc_cache *cache) {
    vc_cached *old = cache->slots;
    size_t old_count = cache->slot_count, count = VC_MAX(2 * old_count, 16);
    vc_cached *slots = calloc(count, sizeof *slots);
    if (!slots) return VC_NO_MEMORY;
    cache->slots = slots, cache->slot_count = count;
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
        return VC_OK;
    }
    if (slot->wanted_in != cache->round) VC_PUSH(cache->wants, *item);
    slot->wanted_in = cache->round;
    return VC_FETCH;
}

vc_status vc_cache_feed(vc_cache *cache, const uint8_t *reply, size_t size) {
    if (!size || size % 8) return VC_MALFORMED;
    VC_TRY(VC_RESERVE(cache->replies, 1));
    uint8_t *copy = malloc(size + VC_SLACK);
    if (!copy) return VC_NO_MEMORY;
    memcpy(copy, reply, size);
    memset(copy + size, 0, VC_SLACK);
    cache->replies.at[cache->replies.size++] = copy;
    cache->bytes += size;

    for (size_t at = 0; at < size;) {
        vc_item item;
        memcpy(&item, copy + at, sizeof item);
        at += sizeof item;
        if (!item.kind || item.kind > VC_ITEM_VERDICT || at + item.size > size) return VC_MALFORMED;
        vc_cached *slot;
        VC_TRY(entry(cache, item, &slot));
        cache->delivered += !slot->bytes && slot->wanted_in != UINT64_MAX;
        slot->item = item, slot->bytes = copy + at;
        at += vc_round_up(item.size, 8);
    }
    return VC_OK;
}

vc_status vc_cache_requests(vc_cache *cache, const vc_index *index, uint64_t max_distance,
                            const vc_record *source, vc_buffer *requests) {
    for (uint32_t shard = 0; shard < index->shard_count; shard++) requests[shard].size = 0;
    for (size_t i = 0; i < cache->wants.size; i++) {
        vc_item item = cache->wants.at[i];
        vc_buffer *out = &requests[item.kind == VC_ITEM_WALK ? item.with % index->shard_count
                                                             : vc_owner(index, item.node)];
        vc_request empty = {max_distance, 0, VC_NONE};
        if (!out->size) VC_TRY(vc_append(out, &empty, sizeof empty));
        VC_TRY(vc_append(out, &item, sizeof item));
        vc_request *request = (void *)out->at;
        request->items++;
        if (source && item.kind == VC_ITEM_VERDICT) request->source = source->node;
    }
    for (uint32_t shard = 0; source && shard < index->shard_count; shard++) {
        vc_buffer *out = &requests[shard];
        if (out->size && ((vc_request *)(void *)out->at)->source != VC_NONE)
            VC_TRY(vc_append(out, source->head, source->size));
    }
    cache->wants.size = cache->delivered = 0;
    cache->round++;
    return VC_OK;
}

void vc_cache_clear(vc_cache *cache) {
    for (size_t i = 0; i < cache->replies.size; i++) free(cache->replies.at[i]);
    free(cache->replies.at);
    free(cache->slots);
    free(cache->wants.at);
    *cache = (vc_cache){0};
}

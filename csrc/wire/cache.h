/* A router's side of the wire: what one job has fetched, and what it wants next.
 *
 * Items that pairs may share are found by hashing. One that serves a single pair has a ticket, its
 * place in an array. */
#ifndef VC_CACHE_H
#define VC_CACHE_H

#include "record/record.h"
#include "wire/wire.h"

/* A round takes on no further pair, nor further nodes of a level, past this many items. */
enum { VC_MOST_WANTS = 1 << 17 };
/* A job that holds more than this, and wants yet more, must make do with less at once. */
enum { VC_CACHE_BYTES = 128 << 20 };

typedef struct {
    vc_item item;         /* of kind 0 in an empty slot */
    const uint8_t *bytes; /* NULL until they arrive */
    uint64_t wanted_in;   /* the round in which it was last asked for */
} vc_cached;

typedef struct {
    const vc_item *reply; /* NULL until it arrives */
    uint64_t due_in;      /* the round after that in which it was last asked for, or 0 */
} vc_ticket;

/* What a wanted item takes with it to a shard: some bytes of the cargo. */
typedef struct {
    uint32_t shard;
    size_t start, size;
} vc_load;

/* One pair's use of the cache, which can be taken back. */
typedef struct {
    bool is_on;
    size_t most_wants;               /* of the whole cache */
    size_t wants, loads, load_bytes; /* as it began */
    VC_ARRAY(vc_cached) read;
} vc_trial;

typedef struct {
    vc_cached *slots;
    size_t slot_count, used;
    vc_ticket *tickets;
    size_t ticket_count;
    VC_ARRAY(uint8_t *) copies;
    bool borrows; /* some items lie in replies that were lent */
    VC_ARRAY(vc_item) wants;
    VC_ARRAY(vc_load) loads;
    vc_buffer cargo;
    size_t load_bytes;
    uint64_t round;
    size_t bytes;     /* all the memory that it holds */
    size_t delivered; /* wanted items that have arrived in this round */
    vc_trial trial;
} vc_cache;

/* Gives the item's bytes and sets its size, or notes that it is wanted and returns VC_FETCH.
 * VC_SPENT if a trial may want no more. */
vc_status vc_cache_get(vc_cache *cache, vc_item *item, const uint8_t **bytes);

bool vc_cache_has(const vc_cache *cache, vc_item item);

/* Ends any trial before it. It has no limit at first. */
void vc_cache_begin_trial(vc_cache *cache);
/* Forgets what the trial wanted, and appends what it read to `reply`, as a shard would send it. */
vc_status vc_cache_abandon_trial(vc_cache *cache, vc_buffer *reply);

vc_status vc_cache_issue_tickets(vc_cache *cache, size_t count);
/* As vc_cache_get, for an item with a ticket. */
VC_INLINE vc_status vc_cache_redeem(vc_cache *cache, vc_item item, const vc_item **reply) {
    vc_ticket *ticket = &cache->tickets[item.with];
    *reply = ticket->reply;
    if (*reply)
        return (*reply)->kind == item.kind && (*reply)->node == item.node ? VC_OK : VC_MALFORMED;
    if (ticket->due_in <= cache->round) VC_PUSH(cache->wants, item);
    ticket->due_in = cache->round + 1;
    return VC_FETCH;
}
/* Wants a VC_ITEM_MEET that has not arrived, unless this round carries enough: VC_FETCH. */
vc_status vc_cache_carry(vc_cache *cache, vc_item item, uint32_t shard, uint64_t hub_bound,
                         const vc_item *levels);
/* Likewise for the VC_ITEM_BRIDGE of each of the first `turns` shards that has not arrived. */
vc_status vc_cache_carry_boundaries(vc_cache *cache, vc_item item, uint32_t turns, uint32_t shards,
                                    const vc_table tables[2], uint64_t budget);

/* For the shard whose `turn` it is. Each pair begins with another. */
VC_INLINE vc_item vc_bridge_item(vc_item item, uint32_t turn, uint32_t shards) {
    item.direction = (uint16_t)(item.direction + 2 * ((item.node + turn) % shards));
    return item;
}

/* A `lent` reply is read in place, if it is aligned, until the cache is cleared. */
vc_status vc_cache_feed(vc_cache *cache, const uint8_t *reply, size_t size, bool lent);
/* Writes the wants as one request a shard, and starts a new round. `source` may be NULL. */
vc_status vc_cache_requests(vc_cache *cache, const vc_index *index, uint64_t max_distance,
                            const vc_record *source, vc_buffer *requests);
/* Frees everything, and leaves the cache ready for use. */
void vc_cache_clear(vc_cache *cache);

#endif

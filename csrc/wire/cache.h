/* A router's side of the wire: what one job has fetched, and what it wants next. */
#ifndef VC_CACHE_H
#define VC_CACHE_H

#include "record/record.h"
#include "wire/wire.h"

/* A round takes on no further pair, nor further nodes of a level, past this many items. */
enum { VC_MOST_WANTS = 1 << 17 };

typedef struct {
    vc_item item;         /* of kind 0 in an empty slot */
    const uint8_t *bytes; /* NULL until they arrive */
    uint64_t wanted_in;   /* the round in which it was last asked for */
} vc_cached;

typedef struct {
    vc_cached *slots;
    size_t slot_count, used;
    VC_ARRAY(uint8_t *) replies;
    VC_ARRAY(vc_item) wants;
    uint64_t round;
    size_t bytes;     /* all the memory that it holds */
    size_t delivered; /* wanted items that have arrived in this round */
} vc_cache;

/* Gives the item's bytes and sets its size, or notes that it is wanted and returns VC_FETCH. */
vc_status vc_cache_get(vc_cache *cache, vc_item *item, const uint8_t **bytes);
vc_status vc_cache_feed(vc_cache *cache, const uint8_t *reply, size_t size);
/* Writes the wants as one request a shard, and starts a new round. `source` may be NULL. */
vc_status vc_cache_requests(vc_cache *cache, const vc_index *index, uint64_t max_distance,
                            const vc_record *source, vc_buffer *requests);
/* Frees everything, and leaves the cache ready for use. */
void vc_cache_clear(vc_cache *cache);

#endif

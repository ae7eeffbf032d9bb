/* Fetches and replies of proto/vicinal/shard, in a form that neither end has to take apart.
 *
 * Varints may be padded, so the core's bytes can follow a head of fixed size, where they are
 * aligned. A message is some of these items, end to end, and any protobuf reader takes it as usual.
 *
 *     tag, length of the item | tag, id | tag, length | the core's bytes | for a fetch, its index
 * id
 */
#ifndef VC_ENVELOPE_H
#define VC_ENVELOPE_H

#include "base/base.h"

enum { VC_ENVELOPE_HEAD = 16, VC_INDEX_ID = 16, VC_FETCH_TAIL = 2 + VC_INDEX_ID };
enum { VC_ENVELOPE_LIMIT = 1 << 28 }; /* ids and lengths from here up do not fit a head */

typedef enum { VC_REPLY, VC_REQUEST } vc_contents;

/* An item's id, and where the core's bytes lie in its message. */
typedef struct {
    uint32_t id;
    size_t start, size;
} vc_enclosed;

/* False if the id or the size does not fit. */
bool vc_write_head(uint8_t *head, vc_contents contents, uint64_t id, size_t size);
void vc_write_tail(uint8_t *tail, const char *index_id);
/* Reads the item at `place`, and moves that past it. False unless it is just as written here. */
bool vc_read_item(const uint8_t *message, size_t size, vc_contents contents, size_t *place,
                  vc_enclosed *item);

typedef struct {
    const char *index_id;
    uint64_t fetches, items; /* the latter is the vc_request_work of them all */
} vc_fetch_summary;

/* False unless the message is fetches alone, and of one index. */
bool vc_summarize_fetches(const uint8_t *message, size_t size, vc_fetch_summary *summary);
/* Appends a reply to each fetch of such a message. */
vc_status vc_answer_fetches(const vc_shape *shape, const vc_shard *shard, const uint8_t *message,
                            size_t size, vc_buffer *response);

#endif

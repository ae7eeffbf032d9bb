#include "wire/envelope.h"

#include "wire/wire.h"

/* Protobuf's tags: a field's number, and then 0 for a varint or 2 for bytes. */
enum { ITEM = 1 << 3 | 2, ID = 1 << 3, REPLY = 2 << 3 | 2, REQUEST = 3 << 3 | 2 };
enum { INDEX_ID = 2 << 3 | 2 };

/* The places of a head's three tags. Each has its varint after it. */
enum { ITEM_AT = 0, ID_AT = 5, CONTENTS_AT = 11 };
enum { VARINT_BITS = 7, MORE = 1 << VARINT_BITS, VALUE_BYTES = 4 };

static size_t tail_size(vc_contents contents) {
    return contents == VC_REQUEST ? VC_FETCH_TAIL : 0;
}

static void write_field(uint8_t *head, size_t start, size_t end, uint8_t tag, uint64_t value) {
    head[start] = tag;
    for (size_t i = start + 1; i < end; i++, value >>= VARINT_BITS)
        head[i] = (uint8_t)(value % MORE + (i + 1 < end ? MORE : 0));
}

static uint32_t read_field(const uint8_t *head, size_t start) {
    uint32_t value = 0;
    for (size_t i = VALUE_BYTES; i; i--) value = value << VARINT_BITS | head[start + i] % MORE;
    return value;
}

bool vc_write_head(uint8_t *head, vc_contents contents, uint64_t id, size_t size) {
    const size_t whole = VC_ENVELOPE_HEAD - ID_AT + size + tail_size(contents);
    write_field(head, ITEM_AT, ID_AT, ITEM, whole);
    write_field(head, ID_AT, CONTENTS_AT, ID, id);
    write_field(head, CONTENTS_AT, VC_ENVELOPE_HEAD, contents == VC_REPLY ? REPLY : REQUEST, size);
    return id < VC_ENVELOPE_LIMIT && whole < VC_ENVELOPE_LIMIT;
}

void vc_write_tail(uint8_t *tail, const char *index_id) {
    tail[0] = INDEX_ID;
    tail[1] = VC_INDEX_ID;
    memcpy(tail + 2, index_id, VC_INDEX_ID);
}

bool vc_read_item(const uint8_t *message, size_t size, vc_contents contents, size_t *place,
                  vc_enclosed *item) {
    if (size - *place < VC_ENVELOPE_HEAD) return false;
    const uint8_t *head = message + *place;
    *item = (vc_enclosed){read_field(head, ID_AT), *place + VC_ENVELOPE_HEAD,
                          read_field(head, CONTENTS_AT)};
    *place = item->start + item->size + tail_size(contents);
    uint8_t expected[VC_ENVELOPE_HEAD];
    return *place <= size && vc_write_head(expected, contents, item->id, item->size) &&
           !memcmp(head, expected, sizeof expected);
}

uint64_t vc_request_work(const uint8_t *bytes, size_t size) {
    vc_request request;
    if (size < sizeof request) return 0;
    memcpy(&request, bytes, sizeof request);
    if (request.items > VC_QUICK_ITEMS || request.items > (size - sizeof request) / sizeof(vc_item))
        return request.items;
    for (uint32_t i = 0; i < request.items; i++)
        if (vc_load16(bytes + sizeof request + i * sizeof(vc_item)) == VC_ITEM_DEGREES)
            return VC_QUICK_ITEMS + 1; /* A directed node's degree takes a pass over its arcs. */
    return request.items;
}

bool vc_summarize_fetches(const uint8_t *message, size_t size, vc_fetch_summary *summary) {
    if (size < VC_FETCH_TAIL) return false;
    *summary = (vc_fetch_summary){.index_id = (const char *)message + size - VC_INDEX_ID};
    uint8_t tail[VC_FETCH_TAIL];
    vc_write_tail(tail, summary->index_id);
    for (size_t place = 0; place < size; summary->fetches++) {
        vc_enclosed fetch;
        if (!vc_read_item(message, size, VC_REQUEST, &place, &fetch) ||
            memcmp(message + place - sizeof tail, tail, sizeof tail))
            return false;
        summary->items += vc_request_work(message + fetch.start, fetch.size);
    }
    return true;
}

vc_status vc_answer_fetches(const vc_shape *shape, const vc_shard *shard, const uint8_t *message,
                            size_t size, vc_buffer *response) {
    for (size_t place = 0; place < size;) {
        vc_enclosed fetch;
        if (!vc_read_item(message, size, VC_REQUEST, &place, &fetch)) return VC_MALFORMED;
        const size_t head = response->size;
        VC_TRY(vc_append_zeros(response, VC_ENVELOPE_HEAD));
        VC_TRY(vc_shard_answer(shape, shard, message + fetch.start, fetch.size, response));
        if (!vc_write_head(response->at + head, VC_REPLY, fetch.id,
                           response->size - head - VC_ENVELOPE_HEAD))
            return VC_OVERFLOW;
    }
    return VC_OK;
}

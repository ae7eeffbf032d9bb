#include "base/base.h"

vc_status vc_grow(void *pointer, size_t *room, size_t needed, size_t item_size) {
    size_t wanted = VC_MAX(needed, VC_MAX(2 * *room, 16));
    if (wanted > PTRDIFF_MAX / item_size) return VC_NO_MEMORY;
    void *items;
    memcpy(&items, pointer, sizeof items);
    if (!(items = realloc(items, wanted * item_size))) return VC_NO_MEMORY;
    memcpy(pointer, &items, sizeof items);
    *room = wanted;
    return VC_OK;
}

vc_status vc_fit_nodes(void *pointer, uint32_t *room, uint32_t needed, size_t item_size) {
    enum { SPARE_NODES = 4096 };
    void *fresh = calloc((size_t)needed + SPARE_NODES, item_size);
    if (!fresh) return VC_NO_MEMORY;
    void *old;
    memcpy(&old, pointer, sizeof old);
    free(old);
    memcpy(pointer, &fresh, sizeof fresh);
    *room = needed + SPARE_NODES;
    return VC_OK;
}

vc_status vc_append(vc_buffer *buffer, const void *bytes, size_t size) {
    if (!size) return VC_OK;
    VC_TRY(VC_RESERVE(*buffer, size));
    memcpy(buffer->at + buffer->size, bytes, size);
    buffer->size += size;
    return VC_OK;
}

vc_status vc_append_zeros(vc_buffer *buffer, size_t size) {
    VC_TRY(VC_RESERVE(*buffer, size + VC_SLACK));
    memset(buffer->at + buffer->size, 0, size + VC_SLACK);
    buffer->size += size;
    return VC_OK;
}

void vc_buffer_free(vc_buffer *buffer) {
    free(buffer->at);
    *buffer = (vc_buffer){0};
}

void vc_reverse(vc_nodes *nodes, size_t from) {
    for (size_t i = from, j = nodes->size; i + 1 < j; i++, j--) {
        uint32_t node = nodes->at[i];
        nodes->at[i] = nodes->at[j - 1];
        nodes->at[j - 1] = node;
    }
}

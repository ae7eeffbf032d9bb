#include "overlay/map.h"

/* A block's children lie anywhere, and atomic updates would wait for each in turn. */
static void prefetch_children(const vc_block *block) {
    for (uint32_t i = 0; i < block->count; i++)
        if (block->child[i]) __builtin_prefetch(block->child[i], 1);
}

static void release(vc_block *block, int height) {
    if (!block || --block->owners) return;
    if (height) prefetch_children(block);
    for (uint32_t i = 0; height && i < block->count; i++) release(block->child[i], height - 1);
    free(block);
}

static size_t block_size(uint32_t count, size_t item_size) {
    return sizeof(vc_block) + count * item_size;
}

/* What malloc takes for a block: a word more, in steps of two. */
static uint64_t footprint(size_t size) {
    return VC_MAX(vc_round_up(size + sizeof(size_t), 2 * sizeof(size_t)), 4 * sizeof(size_t));
}

/* Makes the block at `slot` this map's alone, with `count` items. New items are zero. */
static vc_status own(vc_map *map, vc_block **slot, int height, uint32_t count, size_t item_size) {
    vc_block *old = *slot;
    bool shared = old && old->owners > 1;
    uint32_t had = old ? old->count : 0;
    if (old && !shared && had == count) return VC_OK;

    map->bytes -= old ? footprint(block_size(had, item_size)) : 0;
    vc_block *block = realloc(shared ? NULL : old, block_size(count, item_size));
    if (!block) return VC_NO_MEMORY;
    uint32_t kept = VC_MIN(had, count);
    if (shared) {
        if (height) prefetch_children(old);
        memcpy(block->child, old->child, kept * item_size);
        for (uint32_t i = 0; height && i < kept; i++)
            if (block->child[i]) block->child[i]->owners++;
        release(old, height);
    }
    memset((uint8_t *)block->child + kept * item_size, 0, (count - kept) * item_size);
    block->owners = 1;
    block->count = count;
    map->bytes += footprint(block_size(count, item_size));
    map->items += height ? 0 : (uint64_t)count - had;
    *slot = block;
    return VC_OK;
}

vc_status vc_map_resize(vc_map *map, uint32_t node, uint32_t count, size_t item_size,
                        void **items) {
    vc_block **slot = &map->root;
    for (int height = VC_MAP_LEVELS; height; height--) {
        uint32_t place = node >> (height - 1) * VC_MAP_BITS;
        uint32_t width = VC_MAP_WIDTH;
        if (height == VC_MAP_LEVELS) width = VC_MAX(place + 1, map->root ? map->root->count : 0);
        VC_TRY(own(map, slot, height, width, sizeof *slot));
        slot = &(*slot)->child[place % width];
    }
    VC_TRY(own(map, slot, 0, count, item_size));
    *items = (*slot)->child;
    return VC_OK;
}

vc_status vc_map_set(vc_map *map, uint32_t node, uint32_t count, size_t item_size,
                     const void *items) {
    void *copy;
    VC_TRY(vc_map_resize(map, node, count, item_size, &copy));
    if (count) memcpy(copy, items, count * item_size);
    return VC_OK;
}

void vc_map_share(vc_map *map) {
    if (map->root) map->root->owners++;
}

void vc_map_clear(vc_map *map) {
    release(map->root, VC_MAP_LEVELS);
    *map = (vc_map){0};
}

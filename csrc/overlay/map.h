/* A persistent map from nodes to lists: a trie, copied on write.
 *
 * A copy shares every block with its original, and a write copies only the shared blocks on its
 * way. So a revision costs what it changes, and other threads may read or free earlier ones. */
#ifndef VC_MAP_H
#define VC_MAP_H

#include "base/base.h"

/* The root is as wide as it must be. Narrow blocks below it are cheap to copy. */
enum { VC_MAP_LEVELS = 4, VC_MAP_BITS = 5, VC_MAP_WIDTH = 1 << VC_MAP_BITS };

/* A list of `count` items or, inside the trie, of pointers to other blocks. */
typedef struct vc_block {
    _Atomic uint32_t owners;
    uint32_t count;
    struct vc_block *child[];
} vc_block;

/* Starts zeroed. */
typedef struct {
    vc_block *root;
    uint64_t items, bytes;
} vc_map;

/* Where the pointer to a node's list is, or NULL. */
VC_INLINE vc_block *const *vc_map_slot(const vc_map *map, uint32_t node) {
    uint32_t top = node >> (VC_MAP_LEVELS - 1) * VC_MAP_BITS;
    if (!map->root || top >= map->root->count) return NULL;
    vc_block *const *slot = &map->root->child[top];
    for (int below = VC_MAP_LEVELS - 2; below >= 0; below--) {
        if (!*slot) return NULL;
        slot = &(*slot)->child[(node >> below * VC_MAP_BITS) % VC_MAP_WIDTH];
    }
    return slot;
}

/* A node's items, and how many there are. */
VC_INLINE const void *vc_map_get(const vc_map *map, uint32_t node, uint32_t *count) {
    vc_block *const *slot = vc_map_slot(map, node);
    const vc_block *list = slot ? *slot : NULL;
    *count = list ? list->count : 0;
    return list ? list->child : NULL;
}

/* Starts loading where a node's list lies or, once that is `located`, its first bytes. */
VC_INLINE void vc_map_prefetch(const vc_map *map, uint32_t node, bool located) {
    enum { LINE = 64 };
    vc_block *const *slot = vc_map_slot(map, node);
    if (!slot) return;
    if (!located) {
        __builtin_prefetch(slot);
    } else if (*slot) {
        __builtin_prefetch(*slot);
        __builtin_prefetch((const void *)((uintptr_t)*slot + LINE));
    }
}

/* Gives a node `count` items that may be written. Those that it had come first. */
vc_status vc_map_resize(vc_map *map, uint32_t node, uint32_t count, size_t item_size, void **items);
/* Gives a node a copy of these items. */
vc_status vc_map_set(vc_map *map, uint32_t node, uint32_t count, size_t item_size,
                     const void *items);
/* To be called on a bytewise copy of a map, which then owns its blocks too. */
void vc_map_share(vc_map *map);
void vc_map_clear(vc_map *map);

#endif

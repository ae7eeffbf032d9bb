/* A persistent map from nodes to lists: a trie of three levels, copied on write.
 *
 * A copy shares every block with its original, and a write copies only the shared blocks on its
 * way. So a revision costs what it changes, and other threads may read or free earlier ones. */
#ifndef VC_MAP_H
#define VC_MAP_H

#include "base/base.h"

enum { VC_MAP_BITS = 7, VC_MAP_WIDTH = 1 << VC_MAP_BITS };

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
    uint32_t top = node >> 2 * VC_MAP_BITS;
    if (!map->root || top >= map->root->count) return NULL;
    const vc_block *branch = map->root->child[top];
    const vc_block *leaf = branch ? branch->child[(node >> VC_MAP_BITS) % VC_MAP_WIDTH] : NULL;
    return leaf ? &leaf->child[node % VC_MAP_WIDTH] : NULL;
}

/* A node's items, and how many there are. */
VC_INLINE const void *vc_map_get(const vc_map *map, uint32_t node, uint32_t *count) {
    vc_block *const *slot = vc_map_slot(map, node);
    const vc_block *list = slot ? *slot : NULL;
    *count = list ? list->count : 0;
    return list ? list->child : NULL;
}

/* Gives a node `count` items that may be written. Those that it had come first. */
vc_status vc_map_resize(vc_map *map, uint32_t node, uint32_t count, size_t item_size, void **items);
/* To be called on a bytewise copy of a map, which then owns its blocks too. */
void vc_map_share(vc_map *map);
void vc_map_clear(vc_map *map);

#endif

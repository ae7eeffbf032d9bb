/* The items of changes, checked, with nodes in place of their ids. */
#ifndef VC_ITEMS_H
#define VC_ITEMS_H

#include "overlay/overlay.h"

typedef struct {
    uint64_t weight;     /* VC_UNREACHED where it has none */
    uint32_t tail, head; /* VC_NONE for an id that has never been in the graph */
    uint32_t place;      /* among the items as they were given */
    uint8_t action, type;
} vc_change_item;

typedef VC_ARRAY(vc_change_item) vc_change_items;

/* Numbers the ids that the items bring. Each counts as removed until its item is applied. The
 * targets of a list have its node as their tail, and come in order of heads. */
vc_status vc_read_items(const vc_index *index, const vc_changes *changes, vc_overlay *overlay,
                        vc_change_items *items);

#endif

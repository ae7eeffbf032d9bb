/* An item of a change to a graph that has types. It edits the types of pairs, and then says what
 * the default types of each such pair come to, which is all that the rest of the overlay knows of.
 */
#ifndef VC_LIVE_TYPED_H
#define VC_LIVE_TYPED_H

#include "live/items.h"
#include "query/typed.h"

typedef VC_ARRAY(vc_typed_arc) vc_typed_list;

/* One node, in one direction. `touched` gains each head that has had an edit. */
typedef struct {
    vc_overlay *overlay;
    int direction;
    uint32_t node;
    vc_typed_arcs indexed;
    vc_typed_list *touched;
} vc_typed_node;

/* Gives one type of an arc a weight. VC_UNREACHED takes it away, or with VC_ANY_TYPE all types. */
vc_status vc_set_typed_arc(const vc_typed_node *at, vc_typed_arc arc);
/* Takes away the arcs of a type, or of VC_ANY_TYPE, but for those of a list in order of heads. */
vc_status vc_drop_unlisted(const vc_typed_node *at, uint32_t type, const vc_change_item *list,
                           size_t count);
/* The weight of the lightest default type. */
uint64_t vc_default_weight(const vc_typed_node *at, const bool *default_types, uint32_t head);

#endif

/* What applying a change needs of the id dictionary. */
#ifndef VC_IDS_H
#define VC_IDS_H

#include "overlay/overlay.h"

/* The node that has an id, even if it is removed, or VC_NONE. The name is followed by NUL. */
uint32_t vc_ids_number(const vc_ids *ids, vc_name name);
/* How many of the index's own ids are less than this one. */
uint32_t vc_ids_before(const vc_ids *ids, vc_name name);

#endif

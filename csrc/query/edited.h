/* A node's arcs in the current graph: those of the index, with its edits, less the arcs to avoid.
 */
#ifndef VC_EDITED_H
#define VC_EDITED_H

#include "index/shard.h"
#include "query/state.h"

/* Turns indexed arcs into current ones. Any copy that this takes lasts until vc_forget_edited. */
vc_status vc_edit_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs);
void vc_forget_edited(vc_job *job);

/* Whether the query avoids an arc. */
bool vc_avoids_arc(const vc_query *query, uint32_t tail, uint32_t head);

#endif

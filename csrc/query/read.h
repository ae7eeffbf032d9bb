/* Reads of the index, mapped or remote. Algorithms read arcs through query/cursor.h. */
#ifndef VC_READ_H
#define VC_READ_H

#include "index/list.h"
#include "query/state.h"

VC_INLINE const vc_shard *vc_mapped(const vc_index *index, uint32_t node) {
    return &index->shards[vc_owner(index, node)];
}

/* An undirected graph has one direction, so that a job never fetches the same bytes twice. */
VC_INLINE vc_item vc_item_for(const vc_job *job, int kind, int direction, uint32_t node,
                              uint32_t with) {
    return (vc_item){(uint16_t)kind, (uint16_t)(direction & job->index->shape.directed), node,
                     with};
}

vc_status vc_fetch_record(vc_job *job, vc_item item, vc_record *record);
/* Appends the nodes from `node`, which is in the trees, to the hub to the job's `paths`. */
vc_status vc_read_walk(vc_job *job, int direction, uint32_t hub, uint32_t node);

/* A router fetches only as much of the record as a `kind` of item holds. */
VC_INLINE vc_status vc_read_record(vc_job *job, int kind, int direction, uint32_t node,
                                   vc_record *record) {
    const vc_index *index = job->index;
    if (index->shards)
        return vc_shard_record(&index->shape, vc_mapped(index, node), direction, node, record);
    if (kind == VC_ITEM_ROW && job->query.wire_version < VC_WIRE_ROWS) kind = VC_ITEM_FRONT;
    return vc_fetch_record(job, vc_item_for(job, kind, direction, node, 0), record);
}

/* The indexed arcs of a node whose heads are from `first` up to, but not including, `end`. */
typedef struct {
    vc_list list;
    uint32_t first, end;
    uint64_t total; /* the arcs of the node, unless only VC_ONE_HEAD was asked for */
} vc_piece;

/* How much of a list is wanted. A short one may come complete all the same. */
enum {
    VC_LENGTH,   /* its `total`, and no arcs */
    VC_PIECE,    /* the piece that is for `head` */
    VC_ONE_HEAD, /* the arcs to `head` */
};

/* Once a long list's length has come, this sets `end` even if it returns VC_FETCH. */
vc_status vc_fetch_piece(vc_job *job, int form, int direction, uint32_t node, int extent,
                         uint32_t head, vc_piece *piece);

/* Over mapped shards a list is one piece. */
VC_INLINE vc_status vc_read_piece(vc_job *job, int form, int direction, uint32_t node, int extent,
                                  uint32_t head, vc_piece *piece) {
    const vc_index *index = job->index;
    if (node >= index->shape.nodes) {
        *piece = (vc_piece){.end = VC_NONE};
        return VC_OK;
    }
    if (!index->shards) return vc_fetch_piece(job, form, direction, node, extent, head, piece);
    VC_TRY(vc_shard_list(vc_mapped(index, node), form, direction, node, &piece->list));
    piece->first = 0;
    piece->end = VC_NONE;
    piece->total = vc_list_length(&piece->list);
    return VC_OK;
}

#endif

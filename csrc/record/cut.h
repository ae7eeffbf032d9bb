/* A record cut down to what a hub bound leaves open: its first levels, and no hub row.
 *
 * It is still a true record, of a smaller radius. So whatever a meeting proves from it holds,
 * wherever it was cut, and the choice of the cut decides only whether the pair gets settled. */
#ifndef VC_CUT_H
#define VC_CUT_H

#include "record/meet.h"

typedef struct {
    int side;        /* the end whose record is cut; the other's is needed whole */
    uint32_t levels; /* 0 if neither end's tables are needed */
    uint64_t bytes;  /* of its tables, roughly */
} vc_cut;

/* Chooses the smallest cut that decides a pair, from heads alone and after vc_meet_hubs. False if
 * even whole records might leave the pair open. */
bool vc_choose_cut(const vc_shape *shape, const vc_meeting *meeting, uint64_t max_distance,
                   vc_cut *cut);
/* Appends the cut record. `levels` is from 1 to the record's depth. */
vc_status vc_write_cut(const vc_shape *shape, const vc_record *record, uint32_t levels,
                       vc_buffer *out);
/* As vc_record_open. */
vc_status vc_open_cut(const vc_shape *shape, uint32_t node, const uint8_t *bytes, uint64_t size,
                      vc_record *record);
/* Stands in for vc_meet_hubs, whose bound was found elsewhere. */
void vc_meet_from_bound(const vc_shape *shape, vc_meeting *meeting, uint64_t hub_bound);

#endif

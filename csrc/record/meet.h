/* What two records prove about a distance. docs/architecture.md has the proof.
 *
 * A shortest path either passes a hub, and the hub rows give its length, or it does not, and then
 * each vicinity holds its nodes as far as the radius. So unless the vicinities meet, the distance
 * is the hub bound or exceeds the sum of the radii. */
#ifndef VC_MEET_H
#define VC_MEET_H

#include "record/record.h"

typedef struct {
    vc_record end[2];        /* the source's outgoing record and the target's incoming one */
    uint64_t lower, upper;   /* equal when the pair is settled */
    uint8_t method;          /* what gave `upper` */
    uint32_t node, level[2]; /* where the vicinities meet, or VC_NONE, and in which tables */
    uint64_t probes;
} vc_meeting;

/* The least length of a path that neither the hub rows nor the vicinities show. Such a path has an
 * arc between the two radii, which weighs a unit or more unless some weigh zero. */
VC_INLINE uint64_t vc_least_unseen(const vc_shape *shape, const vc_meeting *meeting) {
    uint64_t radii = vc_add(vc_radius(shape, &meeting->end[0]), vc_radius(shape, &meeting->end[1]));
    return vc_add(radii, !shape->zero_weights);
}

/* The first half, which reads heads and hub rows alone. The ends are different nodes. */
void vc_meet_hubs(const vc_shape *shape, vc_meeting *meeting);
/* Starts loading the tables that the second half will read. */
void vc_meet_prefetch(const vc_shape *shape, const vc_meeting *meeting, uint64_t max_distance);
/* The second half. It may stop once `lower` exceeds `max_distance`. */
vc_status vc_meet_vicinities(const vc_shape *shape, vc_meeting *meeting, uint64_t max_distance);
/* A hub through which the records are `distance` apart, or VC_NONE. */
uint32_t vc_meeting_hub(const vc_shape *shape, const vc_meeting *meeting, uint64_t distance);

#endif

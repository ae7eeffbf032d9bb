#include "record/meet.h"

enum { LINE = 64 };

static bool cannot_reach(const vc_head *s, const vc_head *t) {
    return (s->component != t->component) | (s->order < t->order) |
           ((s->reached_by & ~t->reached_by) != 0) | ((t->reaches & ~s->reaches) != 0);
}

static uint64_t hub_bases(const vc_meeting *meeting) {
    return vc_add(meeting->end[0].head->hub_base, meeting->end[1].head->hub_base);
}

void vc_meet_hubs(const vc_shape *shape, vc_meeting *meeting) {
    const vc_record *s = &meeting->end[0], *t = &meeting->end[1];
    meeting->probes = 0, meeting->node = VC_NONE;
    if (cannot_reach(s->head, t->head)) {
        meeting->lower = meeting->upper = VC_UNREACHED;
        meeting->method = VC_BY_COMPONENT;
        return;
    }
    meeting->lower = !shape->weighted;
    meeting->upper = vc_add(hub_bases(meeting), vc_kernel.least_sum(shape, s->row, t->row));
    meeting->method = meeting->upper == VC_UNREACHED ? VC_BY_VICINITY : VC_BY_HUB;
}

uint32_t vc_meeting_hub(const vc_shape *shape, const vc_meeting *meeting) {
    for (uint32_t hub = 0; hub < shape->hubs; hub++) {
        uint64_t sum = vc_add(vc_row_at(shape, meeting->end[0].row, hub),
                              vc_row_at(shape, meeting->end[1].row, hub));
        if (vc_add(hub_bases(meeting), sum) == meeting->upper) return hub;
    }
    return VC_NONE;
}

VC_INLINE bool either_exhausted(const vc_meeting *meeting) {
    return (meeting->end[0].head->flags | meeting->end[1].head->flags) & VC_EXHAUSTED;
}

/* The longest path that the levels can show. */
VC_INLINE uint32_t reach(const vc_meeting *meeting) {
    uint32_t s = meeting->end[0].head->depth, t = meeting->end[1].head->depth;
    return s && t ? s + t : 0;
}

/* The longest path worth looking for. Proof that there is none at all is worth the last levels. */
VC_INLINE uint32_t last_total(const vc_meeting *meeting, uint64_t max_distance) {
    if (meeting->upper == VC_UNREACHED && either_exhausted(meeting)) return reach(meeting);
    return (uint32_t)VC_MIN(VC_MIN(meeting->upper - 1, max_distance), reach(meeting));
}

/* The source's share of `total` hops, at least 2, that makes the intersection cheapest. Each end
 * takes a hop or more, as only the inside of a path is sure to be free of dead ends. */
VC_INLINE uint32_t cheapest_split(const vc_record *s, const vc_record *t, uint32_t total) {
    uint32_t most = VC_MIN(s->head->depth, total - 1);
    if (s->head->flags & VC_BOUNDARY_ONLY) return most;
    uint64_t best = UINT64_MAX;
    for (uint32_t a = total - VC_MIN(t->head->depth, total - 1); a <= most; a++) {
        uint64_t x = s->places[a - 1].slots, y = t->places[total - a - 1].slots;
        uint64_t scanned = VC_MIN(x, y), probed = VC_MIN(VC_MAX(x, y), scanned * (LINE / 2));
        best = VC_MIN(best, (3 * scanned + probed) << 16 | a);
    }
    return best & 0xFFFF;
}

/* Sets `key` to one that is in level `a` of the source and level `b` of the target, or to 0. */
VC_INLINE vc_status intersect(const vc_shape *shape, vc_meeting *meeting, uint32_t a, uint32_t b,
                              uint32_t *key) {
    vc_table table[2];
    VC_TRY(vc_record_table(shape, &meeting->end[0], a, &table[0]));
    if (!b) {
        uint32_t target = vc_key(shape, meeting->end[1].node);
        *key = vc_kernel.find(&table[0], target) == VC_NONE ? 0 : target;
        meeting->probes++;
        return VC_OK;
    }
    VC_TRY(vc_record_table(shape, &meeting->end[1], b, &table[1]));
    bool smaller = table[1].slots < table[0].slots;
    uint32_t slot = vc_kernel.next_common(&table[smaller], &table[!smaller], 0);
    *key = slot == VC_NONE ? 0 : vc_key_at(&table[smaller], slot);
    meeting->probes += slot == VC_NONE ? table[smaller].slots : slot + 1;
    return VC_OK;
}

/* Tries each total of hops in turn, so that the first node in common is on a shortest path. */
static vc_status meet_levels(const vc_shape *shape, vc_meeting *meeting, uint64_t max_distance) {
    const vc_record *s = &meeting->end[0], *t = &meeting->end[1];
    uint32_t first = s->head->flags & VC_BOUNDARY_ONLY ? VC_MAX(s->head->depth, 1) : 1;
    uint32_t last = last_total(meeting, max_distance);
    for (uint32_t total = first; total <= last; total++) {
        uint32_t a = total == first ? first : cheapest_split(s, t, total), key;
        VC_TRY(intersect(shape, meeting, a, total - a, &key));
        if (!key) continue;
        meeting->lower = meeting->upper = total;
        meeting->method = VC_BY_VICINITY;
        meeting->node = vc_key_node(shape, key);
        meeting->level[0] = a, meeting->level[1] = total - a;
        return meeting->node < shape->nodes ? VC_OK : VC_MALFORMED;
    }
    bool complete = last == reach(meeting) && either_exhausted(meeting);
    meeting->lower = complete ? meeting->upper : last + 1;
    return VC_OK;
}

/* The first node in common proves nothing when edges have weights: take the best of them all. */
static vc_status meet_weighted(const vc_shape *shape, vc_meeting *meeting) {
    const vc_record *s = &meeting->end[0], *t = &meeting->end[1];
    if (s->head->depth && t->head->depth) {
        vc_table table[2];
        vc_column distance[2];
        VC_TRY(vc_record_distances(shape, s, &table[0], &distance[0]));
        VC_TRY(vc_record_distances(shape, t, &table[1], &distance[1]));
        bool small = table[1].slots < table[0].slots;
        meeting->probes = table[small].slots;
        for (uint32_t slot = 0;
             (slot = vc_kernel.next_common(&table[small], &table[!small], slot)) != VC_NONE;
             slot++) {
            uint32_t other = vc_kernel.find(&table[!small], vc_key_at(&table[small], slot));
            uint64_t sum = vc_add(vc_cell(distance[small], slot), vc_cell(distance[!small], other));
            if (sum >= meeting->upper) continue;
            meeting->upper = sum;
            meeting->method = VC_BY_VICINITY;
            meeting->level[0] = meeting->level[1] = 1;
            VC_TRY(vc_node_at(shape, &table[small], slot, &meeting->node));
        }
    }
    uint64_t radii = vc_add(vc_radius(shape, s), vc_radius(shape, t));
    meeting->lower = VC_MIN(meeting->upper, radii);
    return VC_OK;
}

vc_status vc_meet_vicinities(const vc_shape *shape, vc_meeting *meeting, uint64_t max_distance) {
    if (meeting->lower >= meeting->upper)
        return meeting->lower == meeting->upper ? VC_OK : VC_MALFORMED;
    return shape->weighted ? meet_weighted(shape, meeting)
                           : meet_levels(shape, meeting, max_distance);
}

/* Everything up to the end of `level`, less that table if `probes` would touch little of it. */
VC_INLINE void prefetch_levels(const vc_record *record, uint32_t level, uint64_t probes) {
    enum { MOST = 64 * LINE };
    vc_place place = record->places[level - 1];
    uint64_t size = (uint64_t)place.slots * (2u + place.high_bytes);
    uint64_t start = record->places[0].offset;
    uint64_t end = place.offset + (probes * LINE * 2 < size ? 0 : size);
    end = VC_MIN(VC_MIN(end, start + MOST) + LINE, record->size + LINE - 1);
    for (uint64_t at = start; at < end; at += LINE)
        __builtin_prefetch(vc_record_bytes(record) + at, 0, 2);
}

void vc_meet_prefetch(const vc_shape *shape, const vc_meeting *meeting, uint64_t max_distance) {
    const vc_record *s = &meeting->end[0], *t = &meeting->end[1];
    if (meeting->lower >= meeting->upper) return;
    uint32_t total = shape->weighted ? reach(meeting) : last_total(meeting, max_distance);
    if (total < 2) return;
    uint32_t a = cheapest_split(s, t, total), b = total - a;
    prefetch_levels(s, a, t->places[b - 1].slots);
    prefetch_levels(t, b, s->places[a - 1].slots);
}

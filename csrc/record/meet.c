#include "record/meet.h"

enum { LINE = 64, MOST_SPLITS = 16 };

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
    meeting->upper = vc_add(hub_bases(meeting),
                            vc_kernel.least_sum(s->row, t->row, shape->row_bytes, shape->hub_bits));
    meeting->method = meeting->upper == VC_UNREACHED ? VC_BY_VICINITY : VC_BY_HUB;
}

uint32_t vc_meeting_hub(const vc_shape *shape, const vc_meeting *meeting, uint64_t distance) {
    for (uint32_t hub = 0; hub < shape->hubs; hub++) {
        uint64_t sum = vc_add(vc_row_at(meeting->end[0].row, hub, shape->hub_bits),
                              vc_row_at(meeting->end[1].row, hub, shape->hub_bits));
        if (vc_add(hub_bases(meeting), sum) == distance) return hub;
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
 * takes a hop or more, as only the inside of a path is sure to be free of dead ends.
 *
 * Any split is right. Where there are many, as on a chain or a map, only the two extremes are
 * compared, or choosing would cost the square of the depth. Levels grow slowly in such a graph, so
 * an extreme, which has the shallowest level of one end, is as a rule the cheapest. */
VC_INLINE uint32_t cheapest_split(const vc_record *s, const vc_record *t, uint32_t total) {
    uint32_t most = VC_MIN(s->head->depth, total - 1);
    if (s->head->flags & VC_BOUNDARY_ONLY) return most;
    uint64_t best = UINT64_MAX;
    uint32_t least = total - VC_MIN(t->head->depth, total - 1);
    uint32_t step = most - least < MOST_SPLITS ? 1 : most - least;
    for (uint32_t a = least; a <= most; a += step) {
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
    meeting->lower = VC_MIN(meeting->upper, vc_least_unseen(shape, meeting));
    return VC_OK;
}

vc_status vc_meet_vicinities(const vc_shape *shape, vc_meeting *meeting, uint64_t max_distance) {
    if (meeting->lower >= meeting->upper)
        return meeting->lower == meeting->upper ? VC_OK : VC_MALFORMED;
    return shape->weighted ? meet_weighted(shape, meeting)
                           : meet_levels(shape, meeting, max_distance);
}

VC_INLINE void prefetch_bytes(const uint8_t *start, uint64_t size) {
    for (uint64_t at = 0; at < size + LINE; at += LINE) __builtin_prefetch(start + at);
}

/* Loads the levels before a table, and the table or else just the windows that `other` will probe.
 * A table of few keys is nearly always a first level, which came with the head. */
VC_INLINE void prefetch_levels(const vc_record *record, const vc_table *table,
                               const vc_table *other) {
    enum { MOST = 48 * LINE };
    const uint8_t *start = (const uint8_t *)record->places;
    uint64_t size = (uint64_t)(table->low - start);
    if (other->slots * LINE >= table->slots * 2)
        size += vc_table_bytes(table);
    else
        for (uint32_t slot = 0; slot < VC_MIN(other->slots, VC_WINDOW); slot++) {
            const uint8_t *window =
                table->low + 2 * (size_t)vc_home(table->slots, vc_key_at(other, slot));
            __builtin_prefetch(window), __builtin_prefetch(window + 2 * VC_WINDOW - 1);
        }
    prefetch_bytes(start + LINE, VC_MIN(size, MOST) - VC_MIN(size, LINE));
}

void vc_meet_prefetch(const vc_shape *shape, const vc_meeting *meeting, uint64_t max_distance) {
    const vc_record *s = &meeting->end[0], *t = &meeting->end[1];
    if (meeting->lower >= meeting->upper) return;
    uint32_t total = shape->weighted ? reach(meeting) : last_total(meeting, max_distance);
    if (total < 2) return;
    uint32_t a = cheapest_split(s, t, total);
    vc_table near, far;
    if (vc_record_table(shape, s, a, &near) || vc_record_table(shape, t, total - a, &far)) return;
    prefetch_levels(s, &near, &far);
    prefetch_levels(t, &far, &near);
}

#include "query/grown.h"

#include "query/search.h"
#include "query/unreachable.h"

typedef struct {
    vc_job *job;
    const vc_shape *shape;
    vc_route *route;
    uint64_t best; /* only a shorter walk is of use */
    uint64_t gap;  /* no arc is lighter */
} pairing;

/* ---- Where the two sides meet: record with record, and pending entries with both tables ---- */

static void offer_walk(pairing *p, int side, vc_contact near, vc_contact far) {
    const uint64_t length = vc_add(near.distance, far.distance);
    if (length >= p->best) return;
    p->best = p->route->length = length;
    p->route->contact[side] = near;
    p->route->contact[!side] = far;
    p->route->method = VC_BY_VICINITY;
}

static vc_contact recorded(const pairing *p, int side, uint32_t node) {
    const vc_indexed *indexed = &p->route->sides[side].indexed;
    return (vc_contact){vc_recorded_distance(p->shape, indexed, node, p->best), node, VC_NO_ENTRY};
}

static vc_status meet_records(pairing *p, vc_meeting *meeting) {
    const vc_patched *sides = p->route->sides;
    const uint64_t steps = vc_add(sides[0].indexed.end.step, sides[1].indexed.end.step);
    meeting->lower = !p->shape->weighted;
    if (p->best <= vc_add(steps, meeting->lower)) return VC_OK;
    meeting->upper = p->best == VC_UNREACHED ? p->best : p->best - steps;
    VC_TRY(vc_meet_vicinities(p->shape, meeting, VC_UNREACHED));
    p->job->results.probes += meeting->probes;
    if (meeting->node == VC_NONE) return VC_OK;
    vc_contact contact[2];
    for (int side = 0; side < 2; side++) {
        uint64_t hops = sides[side].indexed.end.step + meeting->level[side];
        contact[side] = p->shape->weighted ? recorded(p, side, meeting->node)
                                           : (vc_contact){hops, meeting->node, VC_NO_ENTRY};
    }
    offer_walk(p, VC_OUT, contact[VC_OUT], contact[VC_IN]);
    return VC_OK;
}

static void meet_extras(pairing *p, int side) {
    const vc_patched *near = &p->route->sides[side];
    const vc_patched *far = &p->route->sides[!side];
    for (uint32_t i = near->pending; i < near->count; i++) {
        const uint32_t entry = vc_extra_entry(far, near->node[i]);
        if (entry != VC_NO_ENTRY)
            offer_walk(p, side, vc_contact_at(near, i), vc_contact_at(far, entry));
    }
}

/* Probes only the levels that could give a walk from `lower` to `best`. */
static vc_status meet_other_record(pairing *p, int side) {
    const vc_patched *near = &p->route->sides[side];
    const vc_patched *far = &p->route->sides[!side];
    uint64_t least = VC_UNREACHED;
    uint64_t most = 0;
    for (uint32_t i = near->pending; i < near->count; i++) {
        least = VC_MIN(least, near->distance[i]);
        most = VC_MAX(most, near->distance[i]);
    }
    const vc_record *record = &far->indexed.record;
    for (uint32_t level = 1; record->head && level <= record->head->depth; level++) {
        const uint64_t rest = far->indexed.end.step + (p->shape->weighted ? 0 : level);
        if (vc_add(least, rest) >= p->best) break;
        if (!p->shape->weighted && most + rest < p->route->lower) continue;
        vc_table table;
        VC_TRY(vc_record_table(p->shape, record, level, &table));
        for (uint64_t i = near->pending; p->route->lower < p->best; i++) {
            i += vc_kernel.first_held(p->shape, &table, near->node + i, near->count - i);
            if (i == near->count) break;
            offer_walk(p, side, vc_contact_at(near, (uint32_t)i),
                       recorded(p, !side, near->node[i]));
        }
    }
    return VC_OK;
}

/* ---- Turns ---- */

static bool can_grow(const vc_patched *side) {
    return side->reach < side->radius && !side->full;
}

/* The side that takes the next turn, or -1. It raises `lower` to what the turns have proved. */
static int choose_side(pairing *p, bool missing) {
    const vc_patched *sides = p->route->sides;
    /* An end may be in no table, so nothing is proved until both sides are past their anchors. */
    for (int side = 0; side < 2; side++)
        if (sides[side].reach <= sides[side].indexed.end.step &&
            sides[side].reach < sides[side].radius)
            return sides[side].full ? -1 : side;
    const uint64_t unseen = vc_add(vc_add(sides[0].reach, sides[1].reach), p->gap);
    if (!missing) p->route->lower = VC_MIN(unseen, p->best);
    if (unseen >= p->best) return -1;
    if (!can_grow(&sides[1])) return can_grow(&sides[0]) ? 0 : -1;
    return !can_grow(&sides[0]) || vc_patched_cost(&sides[1]) < vc_patched_cost(&sides[0]);
}

static vc_status patch_both(pairing *p, bool records_met) {
    vc_patched *sides = p->route->sides;
    for (int side = 0; side < 2; side++) vc_patched_start(p->job, &sides[side], side);
    meet_extras(p, VC_OUT);
    for (int side = 0; side < 2 && !records_met; side++) VC_TRY(meet_other_record(p, side));
    vc_status outcome = VC_OK;
    for (int side; (side = choose_side(p, outcome == VC_FETCH)) >= 0;) {
        /* A node that the other side has not met is farther from it than its reach. */
        const uint64_t rest = VC_MIN(vc_add(sides[!side].reach, p->gap), p->best);
        const uint64_t useless = VC_MAX(p->best - rest, sides[side].indexed.end.step + 1);
        vc_status status = vc_patched_grow(p->job, &sides[side], useless);
        if (status != VC_FETCH) VC_TRY(status);
        outcome = vc_both(outcome, status);
        meet_extras(p, side);
        VC_TRY(meet_other_record(p, side));
    }
    return outcome;
}

/* ---- The pair ---- */

/* An indexed arc between the two boundaries settles most of the pairs that are left. */
static vc_status try_bridge(pairing *p, const vc_meeting *meeting) {
    vc_route *route = p->route;
    const vc_patched *sides = route->sides;
    if (p->shape->weighted || route->lower != vc_add(vc_add(sides[0].radius, sides[1].radius), 1))
        return VC_OK;
    uint32_t bridge[2];
    route->method = VC_BY_SEARCH;
    VC_TRY(vc_search_bridge(p->job, meeting, bridge));
    if (bridge[0] == VC_NONE) return VC_OK;
    route->length = route->lower;
    for (int side = 0; side < 2; side++)
        route->contact[side] = (vc_contact){sides[side].radius, bridge[side], VC_NO_ENTRY};
    return VC_OK;
}

/* Two kinds of borrower do without a record: one whose anchor is the other end's, as they may be
 * neighbours, and a hub's twin, as a hub's record is empty. */
static void drop_unfit_records(vc_indexed *ends[2]) {
    const bool share_anchor = ends[0]->end.anchor == ends[1]->end.anchor;
    for (int side = 0; side < 2; side++) {
        const vc_end end = ends[side]->end;
        if (end.node == end.anchor || !(share_anchor || (end.twin && !ends[side]->row.base)))
            continue;
        ends[side]->end = vc_own_end(end.node);
        ends[side]->record.head = NULL;
    }
}

static vc_status look_past_hubs(pairing *p, bool search) {
    vc_route *route = p->route;
    vc_indexed *ends[2] = {&route->sides[0].indexed, &route->sides[1].indexed};
    drop_unfit_records(ends);
    const bool two_records = ends[0]->record.head && ends[1]->record.head;
    vc_meeting meeting = {.end = {ends[0]->record, ends[1]->record}, .node = VC_NONE};
    if (two_records) VC_TRY(meet_records(p, &meeting));
    VC_TRY(patch_both(p, two_records));
    if (route->lower >= VC_MIN(p->best, route->hubs.any)) return VC_OK;

    bool unreachable = false;
    if (route->hubs.any == VC_UNREACHED && route->length == VC_UNREACHED)
        VC_TRY(vc_rule_out_path(p->job, ends[0], ends[1], route->rows, &unreachable));
    if (!unreachable) return search && two_records ? try_bridge(p, &meeting) : VC_OK;
    route->lower = VC_UNREACHED;
    return VC_OK;
}

static vc_status read_ends(vc_job *job, const uint32_t ends[2], int kind, vc_route *route) {
    vc_status status = vc_read_indexed(job, kind, VC_OUT, ends[0], &route->sides[0].indexed);
    VC_TRY(vc_both(status, vc_read_indexed(job, kind, VC_IN, ends[1], &route->sides[1].indexed)));
    for (int side = 0; side < 2; side++) {
        route->rows[side] = route->sides[side].indexed.row;
        vc_written_row(vc_rows_of(job->overlay, side), &job->index->shape, ends[side],
                       &route->rows[side]);
    }
    route->hubs = vc_bound_by_hubs(&job->index->shape, &route->rows[0], &route->rows[1]);
    return VC_OK;
}

vc_status vc_find_route(vc_job *job, const uint32_t ends[2], int kind, bool search,
                        vc_route *route) {
    const vc_shape *shape = &job->index->shape;
    const vc_marks *marks = job->overlay->marks;
    route->lower = 0;
    route->method = VC_BY_NOTHING;
    route->length = route->hubs.whole = VC_UNREACHED;
    VC_TRY(read_ends(job, ends, kind, route));
    const vc_hub_bound hubs = route->hubs;
    route->method = hubs.any == VC_UNREACHED ? VC_BY_VICINITY : VC_BY_HUB;

    vc_status status = VC_OK;
    if (vc_marked(marks, VC_IS_HUB, ends[0]) || vc_marked(marks, VC_IS_HUB, ends[1])) {
        route->lower = hubs.any;
    } else {
        /* A walk that ties with the hub bound is of use if that is in doubt. */
        uint64_t best =
            VC_MIN(hubs.any + (hubs.any < hubs.whole), vc_add(job->query.max_distance, 1));
        status = look_past_hubs(&(pairing){job, shape, route, best, !shape->zero_weights}, search);
        route->lower = VC_MIN(route->lower, VC_MIN(hubs.any, route->length));
    }
    if (route->lower == VC_UNREACHED) route->method = VC_BY_COMPONENT;
    return status;
}

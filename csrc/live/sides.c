#include "live/sides.h"

#include "query/current.h"
#include "query/portals.h"
#include "query/read.h"

enum {
    LEAST_TURN = 8,    /* nodes that a turn takes on, over mapped shards */
    LEAST_ROUND = 128, /* and over remote ones */
    SMALL_ROUND = 1024,
    MOST_TURN = 4096,
    ARCS_PER_LOOKUP = 16, /* cost about the same */
    AHEAD = 4             /* nodes between two stages of prefetching */
};

vc_status vc_sides_start(vc_sides *sides, vc_wide_arc arc, bool cut, uint64_t most_work) {
    sides->arc = arc;
    sides->cut = cut;
    sides->smaller = -1;
    sides->granted = sides->inherits.size = sides->grants.size = 0;
    sides->work = 0;
    sides->most_work = most_work;
    for (int direction = 0; direction < 2; direction++) {
        vc_arc_side *side = &sides->side[direction];
        uint32_t near_end = direction == VC_OUT ? arc.head : arc.tail;
        side->far_end = direction == VC_OUT ? arc.tail : arc.head;
        side->waiting.size = side->found.size = side->tested = side->expanded = 0;
        side->work = side->put_off = 0;
        vc_hash_clear(&side->shortest);
        uint64_t *shortest;
        VC_TRY(vc_hash_at(&side->shortest, near_end, &shortest));
        *shortest = arc.weight;
        VC_PUSH(side->waiting, (vc_reached){arc.weight, near_end, VC_NONE, false});
    }
    return VC_OK;
}

/* Whether a node is sure not to need a cut arc: it was no shortest way, or one that stands ties. */
static vc_status has_other_way(vc_job *job, int direction, uint32_t far, vc_reached reached,
                               bool *answer) {
    uint32_t s = direction == VC_OUT ? far : reached.node;
    uint32_t t = direction == VC_OUT ? reached.node : far;
    vc_leg leg;
    VC_TRY(vc_portal_distance(job, s, t, (vc_ask){reached.length, .parents = true}, &leg));
    *answer = leg.bounds.upper < reached.length;
    if (leg.bounds.upper != reached.length) return VC_OK;
    job->paths.size = 0;
    job->lookups++;
    VC_TRY(vc_trace_leg(job, &leg, false));
    *answer = job->paths.size && !vc_passes_cut(job, 0);
    return VC_OK;
}

static void prefetch(const vc_job *job, int direction, const vc_reached *nodes, size_t count) {
    for (size_t stage = 1; stage <= 2 && stage * AHEAD < count; stage++) {
        uint32_t node = nodes[stage * AHEAD].node;
        vc_indexed_prefetch(job, !direction, node, stage == 1);
        vc_prefetch_portals(job->overlay, !direction, node, stage == 1);
    }
}

/* Keeps those of the next nodes that belong to the side. Like each step here, it makes progress up
 * to the first node that needs a fetch, and past that only asks for what will be needed. */
static vc_status test(vc_sides *sides, vc_job *job, int direction, size_t count) {
    vc_arc_side *side = &sides->side[direction];
    vc_status outcome = VC_OK;
    size_t end = VC_MIN(side->waiting.size, side->tested + count);
    for (size_t i = side->tested; i < end && job->lookups <= sides->most_work; i++) {
        vc_reached next = side->waiting.at[i];
        prefetch(job, direction, &side->waiting.at[i], side->waiting.size - i);
        uint64_t lookups = job->lookups;
        bool outside;
        vc_status status = sides->cut ? has_other_way(job, direction, side->far_end, next, &outside)
                                      : vc_portal_within(job, direction, side->far_end, next.node,
                                                         next.length, &outside);
        vc_arcs arcs; /* where a round costs more than they do, they come before they are needed */
        if (status == VC_FETCH && end - side->tested <= SMALL_ROUND)
            status = vc_both(status, vc_read_indexed_arcs(job, direction, next.node, &arcs));
        if (status != VC_FETCH) VC_TRY(status);
        outcome = vc_both(outcome, status);
        if (outcome != VC_OK) continue;
        side->work += 1 + job->lookups - lookups;
        side->tested++;
        if (outside) continue;
        if (next.parent != VC_NONE) {
            vc_reached parent = side->found.at[next.parent];
            const vc_edit *edit = vc_edit_of(job->overlay, direction, parent.node, next.node);
            next.passes_cut = parent.passes_cut || vc_is_cut(edit);
        }
        VC_PUSH(side->found, next);
    }
    if (side->tested == side->waiting.size) side->tested = side->waiting.size = 0;
    return outcome;
}

static vc_status reach(vc_arc_side *side, uint32_t node, uint64_t weight) {
    uint64_t length = vc_add(side->found.at[side->expanded].length, weight);
    uint64_t *shortest;
    VC_TRY(vc_hash_at(&side->shortest, node, &shortest));
    if (length >= *shortest) return VC_OK;
    *shortest = length;
    VC_PUSH(side->waiting, (vc_reached){length, node, (uint32_t)side->expanded, false});
    return VC_OK;
}

/* Follows the portal graph's arcs from the side's next nodes, until about `count` nodes wait. */
static vc_status expand(vc_arc_side *side, vc_job *job, int direction, size_t count) {
    vc_status outcome = VC_OK;
    size_t end = VC_MIN(side->found.size, side->expanded + count);
    for (size_t i = side->expanded; i < end && side->waiting.size < count; i++) {
        uint32_t node = side->found.at[i].node;
        vc_arcs arcs;
        vc_status status = vc_read_indexed_arcs(job, direction, node, &arcs);
        if (status != VC_FETCH) VC_TRY(status);
        outcome = vc_both(outcome, status);
        if (outcome != VC_OK) continue;
        /* The other side may run out before a celebrity's arcs are worth following. */
        side->put_off = !side->put_off && arcs.count > count ? arcs.count : 0;
        if (side->put_off) break;
        uint32_t edit_count;
        const vc_edit *edits = vc_edits_of(job->overlay, direction, node, &edit_count);
        for (uint32_t edit = 0; edit < edit_count; edit++)
            VC_TRY(reach(side, edits[edit].head, edits[edit].least));
        for (uint64_t arc = 0; arc < arcs.count; arc++) {
            if (arcs.head[arc] >= job->index->shape.nodes) return VC_MALFORMED;
            VC_TRY(reach(side, arcs.head[arc], arcs.weight ? arcs.weight[arc] : 1));
        }
        side->work += 1 + (arcs.count + edit_count) / ARCS_PER_LOOKUP;
        side->expanded++;
    }
    return outcome;
}

/* The least work that a side will have taken when it runs out. */
static uint64_t least_cost(const vc_arc_side *side) {
    return side->work + side->put_off + (side->waiting.size - side->tested) +
           (side->found.size - side->expanded);
}

static bool ran_out(const vc_arc_side *side) {
    return least_cost(side) == side->work;
}

static vc_status take_turn(vc_sides *sides, vc_job *job, int direction) {
    vc_arc_side *side = &sides->side[direction];
    size_t count = job->index->shards ? VC_MAX(LEAST_TURN, side->work / 4)
                                      : VC_MAX(LEAST_ROUND, side->work / 2);
    count = VC_MIN(count, MOST_TURN);
    job->lookups = 0;
    return side->waiting.size ? test(sides, job, direction, count)
                              : expand(side, job, direction, count);
}

static vc_status find_smaller(vc_sides *sides, vc_job *job) {
    const vc_arc_side *side = sides->side;
    while (!ran_out(&side[VC_OUT]) && !ran_out(&side[VC_IN])) {
        sides->work = side[VC_OUT].work + side[VC_IN].work;
        if (sides->work >= sides->most_work) return VC_SPENT;
        VC_TRY(vc_job_interrupted(job));
        int cheaper = least_cost(&side[VC_IN]) < least_cost(&side[VC_OUT]);
        vc_status status = take_turn(sides, job, cheaper);
        /* While a round is needed anyway, the other side may as well use it, if it is not far
         * ahead. */
        if (status != VC_FETCH) {
            VC_TRY(status);
            continue;
        }
        uint64_t allowance = VC_MAX(LEAST_ROUND, least_cost(&side[cheaper]) * 3 / 2);
        for (status = VC_OK; status == VC_OK && !ran_out(&side[!cheaper]) &&
                             least_cost(&side[!cheaper]) <= allowance;)
            status = take_turn(sides, job, !cheaper);
        return vc_both(VC_FETCH, status);
    }
    sides->work = side[VC_OUT].work + side[VC_IN].work;
    sides->smaller = ran_out(&side[VC_OUT]) ? VC_OUT : VC_IN;
    return VC_OK;
}

/* The portals and then the hazards that lead to an added arc's far end. */
typedef struct {
    const vc_portal *list[2];
    uint32_t portals, count;
} legacy;

static legacy legacy_of(const vc_sides *sides, const vc_overlay *overlay) {
    legacy all = {0};
    if (sides->cut) return all;
    uint32_t far = sides->side[sides->smaller].far_end;
    all.list[0] = vc_portals_of(overlay, !sides->smaller, far, &all.portals);
    all.list[1] = vc_hazards_of(overlay, !sides->smaller, far, &all.count);
    all.count += all.portals;
    return all;
}

/* Grants a node the far end, and those of the far end's own that the arc brings it nearer to. It
 * can be nearer only if its parent is. */
static vc_status grant(vc_sides *sides, vc_job *job, legacy all, size_t place) {
    const vc_arc_side *side = &sides->side[sides->smaller];
    vc_reached reached = side->found.at[place];
    bool first = reached.parent == VC_NONE;
    bool parent_known = !first && reached.parent < sides->granted;
    uint32_t next = first ? side->far_end : side->found.at[reached.parent].node;
    vc_portal far = {reached.length, side->far_end, next};
    if (!sides->cut) VC_PUSH(sides->grants, (vc_grant){reached.node, false, far});
    if (sides->cut || reached.passes_cut)
        VC_PUSH(sides->grants, (vc_grant){reached.node, true, far});

    vc_status outcome = VC_OK;
    for (uint32_t i = 0; i < all.count; i++) {
        bool hazard = i >= all.portals;
        vc_portal portal = all.list[hazard][hazard ? i - all.portals : i];
        portal = (vc_portal){vc_add(portal.length, reached.length), portal.node, next};
        bool useless = parent_known && !sides->inherits.at[(size_t)reached.parent * all.count + i];
        if (!useless)
            outcome = vc_both(outcome, vc_portal_within(job, sides->smaller, portal.node,
                                                        reached.node, portal.length, &useless));
        VC_PUSH(sides->inherits, !useless);
        if (!useless) VC_PUSH(sides->grants, (vc_grant){reached.node, hazard, portal});
    }
    return outcome;
}

static vc_status grant_all(vc_sides *sides, vc_job *job) {
    const vc_arc_side *side = &sides->side[sides->smaller];
    legacy all = legacy_of(sides, job->overlay);
    vc_status outcome = VC_OK;
    for (size_t i = sides->granted; i < VC_MIN(side->found.size, sides->granted + MOST_TURN); i++) {
        if (sides->work >= sides->most_work) return VC_SPENT;
        if (i % MOST_TURN == 0) VC_TRY(vc_job_interrupted(job));
        if (all.count) prefetch(job, sides->smaller, &side->found.at[i], side->found.size - i);
        size_t grants = sides->grants.size;
        job->lookups = 0;
        outcome = vc_both(outcome, grant(sides, job, all, i));
        if (outcome == VC_OK) {
            sides->granted++;
            sides->work += job->lookups + all.count / ARCS_PER_LOOKUP;
            continue;
        }
        if (outcome != VC_FETCH) break;
        sides->grants.size = grants;
        sides->inherits.size = sides->granted * all.count;
    }
    return outcome;
}

vc_status vc_sides_foresee(vc_job *job, vc_wide_arc arc) {
    const uint32_t ends[2] = {arc.tail, arc.head};
    vc_status outcome = VC_OK;
    for (int direction = 0; direction < 2; direction++) {
        bool unused;
        vc_arcs arcs;
        outcome = vc_both(outcome, vc_portal_within(job, direction, ends[direction],
                                                    ends[!direction], arc.weight, &unused));
        outcome = vc_both(outcome, vc_read_indexed_arcs(job, direction, ends[!direction], &arcs));
    }
    return outcome;
}

vc_status vc_sides_find(vc_sides *sides, vc_job *job) {
    if (sides->smaller < 0) VC_TRY(find_smaller(sides, job));
    return grant_all(sides, job);
}

vc_status vc_sides_write(const vc_sides *sides, vc_overlay *overlay) {
    int direction = !sides->smaller & overlay->directed;
    for (size_t i = 0; i < sides->grants.size; i++) {
        const vc_grant *given = &sides->grants.at[i];
        vc_map *lists = given->hazard ? overlay->hazards : overlay->portals;
        VC_TRY(vc_offer_portal(&lists[direction], given->node, given->portal));
    }
    return VC_OK;
}

void vc_sides_free(vc_sides *sides) {
    for (int direction = 0; direction < 2; direction++) {
        free(sides->side[direction].waiting.at);
        free(sides->side[direction].found.at);
        vc_hash_clear(&sides->side[direction].shortest);
    }
    free(sides->inherits.at);
    free(sides->grants.at);
}

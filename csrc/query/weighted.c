/* Dijkstra's search from both ends. An arc without a weight counts 1.
 *
 * Every path that has not been seen is at least as long as the two least unscanned labels
 * together. A node whose arcs are remote does not end the attempt: the search passes over it and
 * goes on, so that one round fetches a whole band of distances. */
#include "query/weighted.h"

#include "query/view.h"
#include "query/workspace.h"

enum { LEAST_BAND = 256 };

typedef struct {
    vc_job *job;
    vc_meeting *meeting;
    vc_frontier *frontier;
    bool resume;
    uint8_t blocked;
    uint32_t contact; /* the node on the best path found here */
} search;

static vc_status label(search *s, int side, vc_label next) {
    if (s->job->workspace->marks[next.node] & s->blocked ||
        !vc_improves(&s->frontier[side], next.node, next.distance))
        return VC_OK;
    const vc_label *other = vc_label_of(&s->frontier[!side], next.node);
    if (other && vc_add(next.distance, other->distance) < s->meeting->upper) {
        s->meeting->upper = next.distance + other->distance;
        s->contact = next.node;
    }
    return vc_frontier_set(&s->frontier[side], next);
}

static vc_status seed(search *s, int side, uint64_t step, bool resume) {
    const vc_shape *shape = &s->job->index->shape;
    const vc_record *record = &s->meeting->end[side];
    const vc_arcs *first = side == VC_OUT ? s->job->first_arcs : NULL;
    for (uint64_t i = 0; first && i < first->count; i++)
        VC_TRY(label(s, side, (vc_label){first->weight[i], first->head[i], VC_NONE, false}));
    if (first) return VC_OK;
    if (!resume) return label(s, side, (vc_label){0, record->node, VC_NONE, false});
    vc_table table;
    vc_column distances;
    VC_TRY(vc_record_distances(shape, record, &table, &distances));
    for (uint32_t slot = 0, node; slot < table.slots; slot++) {
        if (!vc_low(&table, slot)) continue;
        VC_TRY(vc_node_at(shape, &table, slot, &node));
        uint64_t distance = vc_cell(distances, slot);
        bool scanned = distance < vc_radius(shape, record);
        VC_TRY(label(s, side, (vc_label){vc_add(step, distance), node, VC_NONE, scanned}));
    }
    return VC_OK;
}

static vc_status scan(search *s, int side) {
    uint32_t number = vc_frontier_pop(&s->frontier[side]);
    vc_label from = s->frontier[side].labels.at[number];
    vc_arcs arcs;
    VC_TRY(s->resume ? vc_read_indexed_arcs(s->job, side, from.node, &arcs)
                     : vc_read_arcs(s->job, side, from.node, &arcs));
    const uint32_t nodes = vc_node_count(s->job->index);
    VC_TRY(vc_spend(s->job, arcs.count));
    for (uint64_t i = 0; i < arcs.count; i++) {
        if (arcs.head[i] >= nodes) return VC_MALFORMED;
        uint64_t distance = vc_add(from.distance, arcs.weight ? arcs.weight[i] : 1);
        VC_TRY(label(s, side, (vc_label){distance, arcs.head[i], number, false}));
    }
    return VC_OK;
}

static vc_status write_middle(search *s, vc_pair *pair, bool resume) {
    vc_nodes *paths = &s->job->paths;
    for (int side = 0; side < 2; side++) {
        const vc_frontier *frontier = &s->frontier[side];
        for (uint32_t i = frontier->number[s->contact] - 1; i != VC_NONE;
             i = frontier->labels.at[i].parent)
            VC_PUSH(*paths, frontier->labels.at[i].node);
        if (side == VC_OUT) {
            vc_reverse(paths, pair->path_start);
            paths->size--; /* the other side starts with the contact too */
        }
        pair->meeting.level[side] = resume;
    }
    pair->has_middle = true;
    return VC_OK;
}

vc_status vc_search_weighted(vc_job *job, vc_pair *pair, bool resume) {
    vc_meeting *meeting = &pair->meeting;
    vc_frontier *frontier = job->workspace->frontier;
    search s = {job, meeting, frontier, resume, resume ? VC_MARK_HUB : VC_MARK_AVOIDED, VC_NONE};
    for (int side = 0; side < 2; side++)
        VC_TRY(vc_frontier_reset(&frontier[side], vc_node_count(job->index)));
    for (int side = 0; side < 2; side++) VC_TRY(seed(&s, side, pair->ends[side].step, resume));

    /* Arcs of weight zero can add routes after the distance is certain. */
    const bool past_ties = job->query.routes && job->index->shape.zero_weights;
    size_t scanned = 0, missing = 0;
    uint64_t band = VC_UNREACHED;
    int side = 0;
    while (missing < LEAST_BAND + 4 * scanned) {
        uint64_t top[2] = {vc_frontier_top(&frontier[0]), vc_frontier_top(&frontier[1])};
        uint64_t unseen = vc_add(top[0], top[1]);
        if (!missing) meeting->lower = VC_MAX(meeting->lower, VC_MIN(unseen, meeting->upper));
        if (missing && (top[0] == VC_UNREACHED) != (top[1] == VC_UNREACHED) &&
            meeting->upper == VC_UNREACHED) {
            side = top[0] == VC_UNREACHED; /* that side only looks empty: foresee for the other */
        } else {
            if (unseen >= vc_add(meeting->upper, past_ties) || unseen > job->query.max_distance)
                break;
            if (top[side] != band) side = frontier[1].heap.size < frontier[0].heap.size;
        }
        band = top[side];

        vc_status status = scan(&s, side);
        if (status != VC_FETCH) VC_TRY(status);
        missing += status == VC_FETCH;
        scanned += !missing;
    }
    if (missing) return VC_FETCH;
    return job->query.path && s.contact != VC_NONE ? write_middle(&s, pair, resume) : VC_OK;
}

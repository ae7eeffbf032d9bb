#include "social/neighborhood.h"

#include "index/ids.h"
#include "query/view.h"

static bool comes_after(const vc_job *job, uint32_t node) {
    const vc_neighborhood *own = job->own;
    const vc_ids *ids = &job->index->ids;
    const vc_new_id *id = vc_new_id_of(ids, node);
    if (id) return vc_name_compare(vc_name_of(id), own->after, id->numeric) > 0;
    return ids->position[node] >= own->first_position;
}

void vc_neighborhood_start(vc_neighborhood *own, const vc_ids *ids,
                           const vc_social_query *question) {
    own->question = *question;
    own->ranking.limit = question->limit;
    if (!question->after) return;
    own->after = (vc_name){(const uint8_t *)question->after, strlen(question->after)};
    own->first_position =
        vc_ids_before(ids, own->after) + (vc_ids_number(ids, own->after) < ids->nodes);
}

/* Adds nodes to the answer. */
static vc_status give(vc_job *job, const uint32_t *nodes, size_t count, uint32_t score) {
    vc_neighborhood *own = job->own;
    const size_t step = own->after.text ? 1 : count;
    for (size_t i = 0; i < count; i += step) {
        if (own->after.text && !comes_after(job, nodes[i])) continue;
        job->results.total += step;
        VC_TRY(vc_ranking_offer(&own->ranking, &job->index->ids, nodes + i, step, score));
    }
    return VC_OK;
}

/* ---- Circles: a breadth-first search, which keeps no level that it will not go on from. ---- */

static vc_status visit_hop(vc_job *job, const uint32_t *heads, size_t count) {
    vc_neighborhood *own = job->own;
    uint32_t fresh[VC_VISIT_HEADS];
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        fresh[found] = heads[i];
        found += own->seen ? vc_bitmap_add(own->seen, heads[i]) : !vc_is_avoided(job, heads[i]);
    }
    own->found += found;
    if (own->hops_done + 1 < own->question.hops)
        return vc_node_set_add(&own->next_level, job->index, fresh, found);
    return own->question.kind == VC_NEIGHBORS ? give(job, fresh, found, 0) : VC_OK;
}

static vc_status start_seen(vc_job *job) {
    vc_neighborhood *own = job->own;
    own->seen = vc_bitmap_new(job->index);
    if (!own->seen) return VC_NO_MEMORY;
    vc_bitmap_add(own->seen, job->query.sources[0]);
    for (size_t i = 0; i < job->query.avoid_count; i++)
        vc_bitmap_add(own->seen, job->query.avoid[i]);
    return VC_OK;
}

static vc_status find_circle(vc_job *job) {
    vc_neighborhood *own = job->own;
    const int direction = own->question.direction;
    /* One node's heads are distinct, so a single hop need not note what it has seen. */
    if (own->question.hops > 1 && !own->seen) VC_TRY(start_seen(job));
    while (own->hops_done < own->question.hops) {
        VC_TRY(own->hops_done ? vc_sweep(job, direction, &own->level, visit_hop)
                              : vc_visit_arcs(job, direction, job->query.sources[0], visit_hop));
        if (!own->found) break;
        if (own->question.kind == VC_COUNT_NEIGHBORS) VC_PUSH(own->numbers, own->found);
        own->found = 0;
        own->hops_done++;
        vc_node_set emptied = own->level;
        own->level = own->next_level;
        own->next_level = emptied;
    }
    return VC_OK;
}

/* ---- Mutual friends: each head of the shorter list is sought in the longer. ---- */

vc_status vc_find_common(vc_job *job, uint32_t source, uint32_t target) {
    const int direction = ((const vc_neighborhood *)job->own)->question.direction;
    if (vc_is_avoided(job, source) || vc_is_avoided(job, target)) return VC_OK;
    vc_arcs lists[2];
    vc_status status = vc_read_arcs(job, direction == VC_IN, source, &lists[0]);
    VC_TRY(vc_both(status, vc_read_arcs(job, direction != VC_OUT, target, &lists[1])));
    const vc_arcs *shorter = &lists[lists[1].count < lists[0].count];
    const vc_arcs *longer = &lists[lists[1].count >= lists[0].count];
    VC_TRY(vc_stay_quick(job, shorter->count));
    for (const uint32_t *head = shorter->head; head < shorter->head + shorter->count; head++) {
        VC_TRY(vc_spend(job, 1));
        if (!vc_sorted_has(longer->head, longer->count, *head) || vc_is_avoided(job, *head))
            continue;
        if (*head >= vc_node_count(job->index)) return VC_MALFORMED;
        VC_TRY(give(job, head, 1, 0));
    }
    return VC_OK;
}

/* ---- Suggestions: a tally of the heads of the friends' arcs. ---- */

static vc_status visit_friends(vc_job *job, const uint32_t *heads, size_t count) {
    vc_neighborhood *own = job->own;
    for (size_t i = 0; i < count; i++) {
        VC_TRY(vc_tally_exclude(&own->tally, heads[i]));
        if (!vc_is_avoided(job, heads[i]))
            VC_TRY(vc_node_set_add(&own->level, job->index, heads + i, 1));
    }
    return VC_OK;
}

static vc_status visit_friends_of_friends(vc_job *job, const uint32_t *heads, size_t count) {
    vc_neighborhood *own = job->own;
    return vc_tally_add(&own->tally, heads, count);
}

static vc_status find_suggestions(vc_job *job) {
    vc_neighborhood *own = job->own;
    const int direction = own->question.direction;
    if (!own->hops_done) {
        own->tally.nodes = vc_node_count(job->index);
        VC_TRY(vc_visit_arcs(job, direction, job->query.sources[0], visit_friends));
        VC_TRY(vc_tally_exclude(&own->tally, job->query.sources[0]));
        own->hops_done = 1;
    }
    VC_TRY(vc_sweep(job, direction, &own->level, visit_friends_of_friends));
    size_t place = 0;
    for (vc_tallied each; vc_tally_next(&own->tally, &place, &each);)
        if (!vc_is_avoided(job, each.node)) VC_TRY(give(job, &each.node, 1, each.count));
    return VC_OK;
}

/* ---- Any of them ---- */

static vc_status find(vc_job *job) {
    const vc_neighborhood *own = job->own;
    if (vc_is_avoided(job, job->query.sources[0]) || vc_is_avoided(job, job->query.targets[0]))
        return VC_OK;
    switch (own->question.kind) {
    case VC_COMMON_NEIGHBORS:
        return vc_find_common(job, job->query.sources[0], job->query.targets[0]);
    case VC_SUGGEST:
        return find_suggestions(job);
    default:
        return find_circle(job);
    }
}

vc_status vc_neighborhood_find(vc_job *job) {
    vc_neighborhood *own = job->own;
    VC_TRY(find(job));
    return vc_ranking_sort(&own->ranking, &job->index->ids);
}

void vc_neighborhood_clear(vc_neighborhood *own) {
    free(own->ranking.entries.at);
    vc_node_set_free(&own->level);
    vc_node_set_free(&own->next_level);
    free(own->seen);
    vc_tally_free(&own->tally);
}

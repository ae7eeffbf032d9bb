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

static void forget_given(vc_job *job) {
    vc_neighborhood *own = job->own;
    own->ranking.entries.size = job->results.total = own->ranking.is_full = 0;
}

/* ---- Circles: a breadth-first search, which keeps no level that it will not go on from. ---- */

/* Takes nodes of the view that this hop is the first to reach. */
static vc_status take_found(vc_job *job, const uint32_t *nodes, size_t count) {
    vc_neighborhood *own = job->own;
    own->found += count;
    if (own->hops_done + 1 < own->question.hops)
        return vc_node_set_add(&own->next_level, job->index, nodes, count);
    return own->question.kind == VC_NEIGHBORS ? give(job, nodes, count, 0) : VC_OK;
}

static vc_status take_if_in_view(vc_job *job, uint32_t node) {
    bool has;
    VC_TRY(vc_has_node(job, node, &has));
    return take_found(job, &node, has);
}

static vc_status take_run(vc_job *job, vc_arcs run) {
    vc_neighborhood *own = job->own;
    uint32_t fresh[VC_RUN], kept[VC_RUN];
    size_t count = run.count;
    if (own->seen) {
        count = 0;
        for (size_t i = 0; i < run.count; i++) {
            fresh[count] = run.head[i];
            count += vc_bitmap_add(own->seen, run.head[i]);
        }
        run.head = fresh;
    }
    if (!vc_tests_nodes(job) && (own->seen || !job->view->avoid_count))
        return take_found(job, run.head, count);
    size_t kept_count;
    const vc_status status = vc_keep_in_view(job, run.head, count, kept, &kept_count);
    if (status == VC_FETCH || status == VC_HEAVY)
        return vc_node_set_add(&own->untested, job->index, run.head, count);
    return status == VC_OK ? take_found(job, kept, kept_count) : status;
}

static vc_status visit_hop(vc_job *job, uint32_t node) {
    const vc_neighborhood *own = job->own;
    vc_cursor c;
    for (vc_scan_arcs(&c, job, VC_VIEW, own->question.direction, node); vc_next_run(&c);)
        VC_TRY(take_run(job, c.run));
    return c.status;
}

static vc_status start_seen(vc_job *job) {
    vc_neighborhood *own = job->own;
    own->seen = vc_bitmap_new(job->index);
    if (!own->seen) return VC_NO_MEMORY;
    vc_bitmap_add(own->seen, job->ends[0]);
    for (size_t i = 0; i < job->view->avoid_count; i++)
        vc_bitmap_add(own->seen, job->view->avoid[i]);
    return VC_OK;
}

static vc_status find_circle(vc_job *job) {
    vc_neighborhood *own = job->own;
    const int direction = own->question.direction;
    /* One node's heads are distinct, so a single hop need not note what it has seen. */
    if (own->question.hops > 1 && !own->seen) VC_TRY(start_seen(job));
    if (!own->has_begun) VC_TRY(visit_hop(job, job->ends[0]));
    own->has_begun = true;
    while (own->hops_done < own->question.hops) {
        VC_TRY(vc_sweep(job, direction, &own->level, visit_hop));
        VC_TRY(vc_sweep(job, direction, &own->untested, take_if_in_view));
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

/* ---- Mutual friends: each head of the shorter list is sought in the longer, and only those that
 * are found are tested against the view. ---- */

vc_status vc_find_common(vc_job *job, uint32_t source, uint32_t target) {
    const int direction = ((const vc_neighborhood *)job->own)->question.direction;
    forget_given(job);
    job->ends[0] = source;
    job->ends[1] = target;
    if (vc_is_hidden(job, source) || vc_is_hidden(job, target)) return VC_OK;
    vc_cursor lists[2];
    vc_status outcome = vc_open_arcs(&lists[0], job, VC_VIEW, direction == VC_IN, source);
    VC_TRY(vc_both(outcome, vc_open_arcs(&lists[1], job, VC_VIEW, direction != VC_OUT, target)));
    vc_cursor *shorter = &lists[lists[1].length < lists[0].length];
    vc_cursor *longer = &lists[shorter == lists];

    vc_set_budget(job, job->query.budget);
    outcome = vc_afford_arcs(shorter);
    if (outcome <= VC_FETCH && !vc_seeking_pays(longer, shorter->length))
        outcome = vc_both(outcome, vc_fetch_arcs(longer));
    VC_TRY(outcome);
    while (outcome <= VC_FETCH && vc_next_run(shorter)) {
        job->spent -= shorter->run.count; /* Reading an arc and seeking it are charged as one. */
        vc_status status = vc_seek_arcs(longer, shorter->run.head, shorter->run.count);
        uint32_t kept[VC_RUN];
        const uint32_t *found = longer->run.head;
        size_t count = status == VC_OK ? longer->run.count : 0;
        if (count && job->query.view) {
            status = vc_keep_in_view(job, found, count, kept, &count);
            found = kept;
        }
        outcome = vc_both(outcome, status);
        if (outcome == VC_OK) VC_TRY(give(job, found, count, 0));
    }
    return vc_both(outcome, shorter->status);
}

/* ---- Suggestions: a tally of the heads of the friends' arcs. ---- */

static vc_status list_friends(vc_job *job) {
    vc_neighborhood *own = job->own;
    vc_cursor c;
    own->tally.nodes = vc_node_count(job->index);
    for (vc_scan_arcs(&c, job, VC_VIEW, own->question.direction, job->ends[0]); vc_next_run(&c);) {
        for (size_t i = 0; i < c.run.count; i++)
            VC_TRY(vc_tally_exclude(&own->tally, c.run.head[i]));
        VC_TRY(vc_node_set_add(&own->level, job->index, c.run.head, c.run.count));
    }
    VC_TRY(c.status);
    return vc_tally_exclude(&own->tally, job->ends[0]);
}

static vc_status visit_friend(vc_job *job, uint32_t node) {
    vc_neighborhood *own = job->own;
    bool has;
    VC_TRY(vc_has_node(job, node, &has));
    if (!has) return VC_OK;
    vc_cursor c;
    for (vc_scan_arcs(&c, job, VC_VIEW, own->question.direction, node); vc_next_run(&c);)
        VC_TRY(vc_tally_add(&own->tally, c.run.head, c.run.count));
    return c.status;
}

static vc_status find_suggestions(vc_job *job) {
    vc_neighborhood *own = job->own;
    if (!own->has_begun) VC_TRY(list_friends(job));
    own->has_begun = true;
    VC_TRY(vc_sweep(job, own->question.direction, &own->level, visit_friend));
    forget_given(job);
    vc_status outcome = VC_OK;
    size_t place = 0;
    for (vc_tallied each; outcome <= VC_FETCH && vc_tally_next(&own->tally, &place, &each);) {
        bool has = true;
        if (job->query.view) outcome = vc_both(outcome, vc_has_node(job, each.node, &has));
        if (has && outcome == VC_OK) VC_TRY(give(job, &each.node, 1, each.count));
    }
    return outcome;
}

/* ---- Any of them ---- */

static vc_status find(vc_job *job) {
    const vc_neighborhood *own = job->own;
    if (vc_is_hidden(job, job->ends[0])) return VC_OK;
    switch (own->question.kind) {
    case VC_COMMON_NEIGHBORS:
        return vc_find_common(job, job->ends[0], job->ends[1]);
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
    vc_node_set_free(&own->untested);
    free(own->seen);
    vc_tally_free(&own->tally);
}

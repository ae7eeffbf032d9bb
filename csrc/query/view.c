#include "query/view.h"

#include "query/typed.h"

void vc_set_ends(vc_job *job, uint32_t source, uint32_t target) {
    if (job->query.view && job->query.view->degrees) vc_forget_edited(job);
    job->ends[0] = source;
    job->ends[1] = target;
}

static bool has_arc(const vc_job *job, int direction, uint32_t node, vc_typed_arc arc) {
    const vc_view *view = job->query.view;
    if (!(view && view->types ? view->types : job->index->default_types)[arc.type]) return false;
    const uint32_t ends[2] = {node, arc.head};
    if (job->query.avoid_arc_count && vc_avoids_arc(&job->query, ends[direction], ends[!direction]))
        return false;
    if (!view) return true;
    const uint64_t pair = (uint64_t)ends[direction] << 32 | ends[!direction];
    size_t i = vc_sorted_rank64(view->avoid_arcs, view->avoid_arc_count, pair);
    for (; i < view->avoid_arc_count && view->avoid_arcs[i] == pair; i++)
        if (view->avoid_arc_types[i] == arc.type) return false;
    return true;
}

/* ---- A node's arcs ---- */

static vc_status copy_of_types(vc_job *job, int direction, uint32_t node, vc_arc_copy *copy) {
    const vc_view *view = job->query.view;
    vc_typed_arcs typed;
    VC_TRY(vc_read_typed_arcs(job, direction, node, VC_NONE, &typed));
    vc_typed_cursor cursor = vc_typed_cursor_at(job->overlay, direction, node, typed, VC_NONE);
    VC_TRY(
        vc_new_arc_copy(job, typed.arcs[0].count + typed.arcs[1].count + cursor.edit_count, copy));
    if (vc_is_plainly_typed(job, direction, node, &typed)) {
        vc_copy_plainly(view, &typed, copy);
        return VC_OK;
    }
    for (vc_typed_arc arc; vc_next_typed_arc(&cursor, &arc);) {
        if (!has_arc(job, direction, node, arc)) continue;
        const bool again = copy->count && copy->head[copy->count - 1] == arc.head;
        const uint64_t i = again ? copy->count - 1 : copy->count++;
        copy->head[i] = arc.head;
        if (copy->weight)
            copy->weight[i] = again ? VC_MIN(copy->weight[i], arc.weight) : arc.weight;
    }
    return VC_OK;
}

/* `from` may be the copy's own arcs. */
static vc_status copy_to_nodes(vc_job *job, vc_arcs from, vc_arc_copy *copy) {
    vc_status outcome = VC_OK;
    uint64_t count = 0;
    for (uint64_t i = 0; i < from.count; i++) {
        bool has;
        const vc_status status = vc_has_node(job, from.head[i], &has);
        if (status != VC_OK && (outcome = status) != VC_FETCH) return status;
        copy->head[count] = from.head[i];
        if (from.weight) copy->weight[count] = from.weight[i];
        count += has;
    }
    copy->count = count;
    return outcome;
}

vc_status vc_read_view(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    const vc_view *view = job->query.view;
    const uint64_t key = vc_copy_key(node, direction, true);
    if (vc_recall_copy(job, key, arcs)) return VC_OK;
    vc_arc_copy copy;
    if (view->types) {
        VC_TRY(copy_of_types(job, direction, node, &copy));
        *arcs = vc_copied_arcs(copy);
    } else {
        VC_TRY(vc_read_edited_arcs(job, direction, node, arcs));
        VC_TRY(vc_new_arc_copy(job, arcs->count, &copy));
    }
    if (vc_hides_nodes(view)) VC_TRY(copy_to_nodes(job, *arcs, &copy));
    *arcs = vc_copied_arcs(copy);
    return vc_remember_copy(job, key, copy);
}

/* ---- A path ---- */

/* The lightest in the view. It weighs VC_UNREACHED if there is none. */
static vc_status arc_between(vc_job *job, uint32_t tail, uint32_t head, vc_typed_arc *best) {
    vc_typed_arcs typed;
    *best = (vc_typed_arc){VC_UNREACHED, head, VC_ANY_TYPE};
    VC_TRY(vc_read_typed_arcs(job, VC_OUT, tail, head, &typed));
    vc_typed_cursor cursor = vc_typed_cursor_at(job->overlay, VC_OUT, tail, typed, head);
    for (vc_typed_arc arc; vc_next_typed_arc(&cursor, &arc);) {
        const bool better =
            arc.weight != best->weight ? arc.weight < best->weight : arc.type < best->type;
        if (better && has_arc(job, VC_OUT, tail, arc)) *best = arc;
    }
    return VC_OK;
}

vc_status vc_view_has_path(vc_job *job, size_t start, uint64_t length, bool *has) {
    const vc_view *view = job->query.view;
    const uint32_t *path = job->paths.at;
    vc_status outcome = VC_OK;
    uint64_t sum = 0;
    for (size_t i = start + 1; view->types && job->index->shards && i < job->paths.size; i++) {
        vc_prefetch_arcs(job->index, VC_OUT, path[i - 1]);
        vc_prefetch_types(job->index, VC_OUT, path[i - 1]);
    }
    *has = true;
    for (size_t i = start + 1; *has && i < job->paths.size; i++) {
        vc_status status = vc_has_node(job, path[i], has);
        if (view->types && *has) {
            vc_typed_arc arc;
            const vc_status read = arc_between(job, path[i - 1], path[i], &arc);
            if (read == VC_OK) sum = vc_add(sum, arc.weight);
            status = vc_both(status, read);
            *has = sum <= length;
        }
        if (status != VC_FETCH) VC_TRY(status);
        outcome = vc_both(outcome, status);
    }
    return *has ? outcome : VC_OK;
}

vc_status vc_type_path(vc_job *job, size_t start) {
    job->path_types.size = 0;
    VC_TRY(VC_RESERVE(job->path_types, job->paths.size));
    vc_status outcome = VC_OK;
    for (size_t i = start + 1; i < job->paths.size; i++) {
        vc_typed_arc arc;
        const vc_status status = arc_between(job, job->paths.at[i - 1], job->paths.at[i], &arc);
        if (status == VC_OK && arc.weight == VC_UNREACHED) return VC_MALFORMED;
        job->path_types.at[i - 1] = (uint8_t)arc.type;
        outcome = vc_both(outcome, status);
    }
    return outcome;
}

#include "query/edited.h"

typedef struct {
    vc_arcs arcs;
    uint64_t memory[]; /* weights if there are any, then heads */
} copy;

typedef struct {
    vc_arcs rest; /* the indexed arcs that are still to be copied */
    uint64_t *weight;
    uint32_t *head;
    uint64_t count;
} merge;

/* The query's first arc to avoid that is not before the one from `node` to `head`. */
static size_t first_avoided(const vc_query *query, int direction, uint64_t node, uint32_t head) {
    size_t low = 0;
    for (size_t high = query->avoid_arc_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (query->avoid_arcs[direction][middle] < (node << 32 | head))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool vc_avoids_arc(const vc_query *query, uint32_t tail, uint32_t head) {
    size_t place = first_avoided(query, VC_OUT, tail, head);
    return place < query->avoid_arc_count &&
           query->avoid_arcs[VC_OUT][place] == ((uint64_t)tail << 32 | head);
}

static void skip(merge *m, uint64_t count) {
    m->rest.head += count;
    m->rest.count -= count;
    if (m->rest.weight) m->rest.weight += count;
}

static void copy_indexed(merge *m, uint64_t count) {
    if (!count) return;
    memcpy(m->head + m->count, m->rest.head, count * sizeof *m->head);
    if (m->weight) memcpy(m->weight + m->count, m->rest.weight, count * sizeof *m->weight);
    m->count += count;
    skip(m, count);
}

/* Copies the indexed arcs before `head`, and then gives that one a weight or leaves it out. */
static void replace(merge *m, uint32_t head, uint64_t weight) {
    copy_indexed(m, vc_sorted_rank(m->rest.head, m->rest.count, head));
    if (m->rest.count && *m->rest.head == head) skip(m, 1);
    if (weight == VC_UNREACHED) return;
    if (m->weight) m->weight[m->count] = weight;
    m->head[m->count++] = head;
}

vc_status vc_edit_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    const vc_query *query = &job->query;
    direction &= job->index->shape.directed;
    uint32_t edit_count;
    const vc_edit *edits = vc_edits_of(job->overlay, direction, node, &edit_count);
    size_t avoid = first_avoided(query, direction, node, 0);
    size_t avoid_end = first_avoided(query, direction, node, VC_NONE);
    if (!edit_count && avoid == avoid_end) return VC_OK;

    uint64_t *place;
    VC_TRY(vc_hash_at(&job->edited_places, 2 * (uint64_t)node + (uint64_t)direction, &place));
    if (*place != VC_UNREACHED) {
        *arcs = ((const copy *)job->edited.at[*place])->arcs;
        return VC_OK;
    }

    uint64_t most = arcs->count + edit_count;
    uint64_t weights = job->index->shape.weighted ? most : 0;
    VC_TRY(VC_RESERVE(job->edited, 1));
    copy *result = malloc(sizeof *result + weights * sizeof(uint64_t) + most * sizeof(uint32_t));
    if (!result) return VC_NO_MEMORY;
    *place = job->edited.size;
    job->edited.at[job->edited.size++] = result;

    merge m = {*arcs, weights ? result->memory : NULL, (uint32_t *)(result->memory + weights), 0};
    for (uint32_t edit = 0; edit < edit_count || avoid < avoid_end;) {
        uint32_t edited = edit < edit_count ? edits[edit].head : VC_NONE;
        uint32_t avoided =
            avoid < avoid_end ? (uint32_t)query->avoid_arcs[direction][avoid] : VC_NONE;
        replace(&m, VC_MIN(edited, avoided), edited < avoided ? edits[edit].now : VC_UNREACHED);
        edit += edited <= avoided;
        avoid += avoided <= edited;
    }
    copy_indexed(&m, m.rest.count);
    *arcs = result->arcs = (vc_arcs){m.head, m.weight, m.count};
    return VC_OK;
}

void vc_forget_edited(vc_job *job) {
    for (size_t i = 0; i < job->edited.size; i++) free(job->edited.at[i]);
    free(job->edited.at);
    job->edited.at = NULL;
    job->edited.size = job->edited.room = 0;
    vc_hash_clear(&job->edited_places);
}

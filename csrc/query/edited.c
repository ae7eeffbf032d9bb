#include "query/edited.h"

enum {
    BLOCK_WORDS = 1 << 11,
    MANY_BLOCKS = 1 << 6,
    LEAST_REMEMBERED = 64 /* arcs: fewer are copied again sooner than they are looked up */
};

typedef struct {
    vc_arcs rest; /* the indexed arcs that are still to be copied */
    uint64_t *weight;
    uint32_t *head;
    uint64_t count;
} merge;

/* The query's first arc to avoid that is not before the one from `node` to `head`. */
static size_t first_avoided(const vc_query *query, int direction, uint64_t node, uint32_t head) {
    return vc_sorted_rank64(query->avoid_arcs[direction], query->avoid_arc_count,
                            node << 32 | head);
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

/* From the end of what is left of the last block, or of a new one. */
static vc_status take_words(vc_job *job, size_t words, uint64_t **memory) {
    if (words > job->edited_room) {
        const size_t room = VC_MAX(words, BLOCK_WORDS);
        VC_TRY(VC_RESERVE(job->edited, 1));
        if (!(job->edited.at[job->edited.size] = malloc(room * sizeof **memory)))
            return VC_NO_MEMORY;
        job->edited.size++;
        job->edited_room = room;
    }
    job->edited_room -= words;
    *memory = job->edited.at[job->edited.size - 1] + job->edited_room;
    return VC_OK;
}

vc_status vc_new_arc_copy(vc_job *job, uint64_t most, vc_arc_copy *copy) {
    const size_t weights = job->index->shape.weighted ? most : 0;
    uint64_t *memory;
    VC_TRY(take_words(job, sizeof(vc_arcs) / sizeof *memory + weights + (most + 1) / 2, &memory));
    vc_arcs *kept = (void *)memory;
    memory = (void *)(kept + 1);
    *copy = (vc_arc_copy){(uint32_t *)(memory + weights), weights ? memory : NULL, 0, kept};
    return VC_OK;
}

vc_status vc_remember_copy(vc_job *job, uint64_t key, vc_arc_copy copy) {
    if (copy.count < LEAST_REMEMBERED && job->edited.size <= MANY_BLOCKS) return VC_OK;
    uint64_t *place;
    VC_TRY(vc_hash_at(&job->edited_places, key, &place));
    *copy.kept = vc_copied_arcs(copy);
    *place = (uintptr_t)copy.kept;
    return VC_OK;
}

bool vc_recall_copy(vc_job *job, uint64_t key, vc_arcs *arcs) {
    const uint64_t place = vc_hash_get(&job->edited_places, key);
    if (place != VC_UNREACHED) *arcs = *(const vc_arcs *)(uintptr_t)place;
    return place != VC_UNREACHED;
}

vc_status vc_edit_arcs(vc_job *job, int direction, uint32_t node, vc_arcs *arcs) {
    const vc_query *query = &job->query;
    direction &= job->index->shape.directed;
    const vc_edits edits = vc_edits_of(job->overlay, direction, node);
    size_t avoid = first_avoided(query, direction, node, 0);
    size_t avoid_end = first_avoided(query, direction, node, VC_NONE);
    if (!edits.count && avoid == avoid_end) return VC_OK;

    const uint64_t key = vc_copy_key(node, direction, false);
    if (vc_recall_copy(job, key, arcs)) return VC_OK;
    vc_arc_copy copy;
    VC_TRY(vc_new_arc_copy(job, arcs->count + edits.count, &copy));
    merge m = {*arcs, copy.weight, copy.head, 0};
    for (uint32_t edit = 0; edit < edits.count || avoid < avoid_end;) {
        uint32_t edited = edit < edits.count ? vc_edit_at(edits, edit).head : VC_NONE;
        uint32_t avoided =
            avoid < avoid_end ? (uint32_t)query->avoid_arcs[direction][avoid] : VC_NONE;
        replace(&m, VC_MIN(edited, avoided),
                edited < avoided ? vc_edit_at(edits, edit).now : VC_UNREACHED);
        edit += edited <= avoided;
        avoid += avoided <= edited;
    }
    copy_indexed(&m, m.rest.count);
    copy.count = m.count;
    *arcs = vc_copied_arcs(copy);
    return vc_remember_copy(job, key, copy);
}

void vc_forget_edited(vc_job *job) {
    for (size_t i = 0; i < job->edited.size; i++) free(job->edited.at[i]);
    free(job->edited.at);
    job->edited.at = NULL;
    job->edited.size = job->edited.room = job->edited_room = 0;
    vc_hash_clear(&job->edited_places);
}

/* Paths: along a hub's trees, or out through each vicinity's parents from the middle. */
#include "query/path.h"

#include "query/cursor.h"
#include "query/ends.h"

vc_status vc_walk_to_hub(vc_job *job, int side, const vc_record *record, uint32_t hub) {
    uint32_t node = record->node;
    if (vc_tree_rank(job->index, node) == VC_NONE) {
        VC_PUSH(job->paths, node);
        VC_TRY(vc_record_exit(&job->index->shape, record, hub, &node));
    }
    return vc_read_walk(job, side, hub, node);
}

static vc_status through_hub(vc_job *job, const vc_pair *pair) {
    const vc_meeting *meeting = &pair->meeting;
    uint32_t hub =
        vc_meeting_hub(&job->index->shape, meeting, meeting->upper - vc_steps(pair->ends));
    if (hub == VC_NONE) return VC_MALFORMED;
    vc_status status = vc_walk_to_hub(job, VC_OUT, &meeting->end[0], hub);
    size_t second_half = job->paths.size;
    VC_TRY(vc_both(status, vc_walk_to_hub(job, VC_IN, &meeting->end[1], hub)));
    job->paths.size--; /* the hub ends both walks */
    vc_reverse(&job->paths, second_half);
    return VC_OK;
}

/* The boundary is most of a vicinity and stores no parents: any neighbour a level in will do. */
static vc_status boundary_parent(vc_job *job, int side, uint32_t node, const vc_table *before,
                                 uint64_t *slot) {
    vc_cursor c;
    *slot = VC_NONE;
    for (vc_scan_arcs(&c, job, VC_INDEXED, !side, node); *slot == VC_NONE && vc_next_run(&c);)
        for (uint64_t i = 0; i < c.run.count && *slot == VC_NONE; i++)
            *slot = vc_kernel.find(before, vc_key(&job->index->shape, c.run.head[i]));
    return c.status;
}

vc_status vc_climb(vc_job *job, int side, const vc_record *record, uint32_t node, uint32_t level) {
    const vc_shape *shape = &job->index->shape;
    for (uint32_t steps = 0; level && node != record->node; steps++) {
        if (steps == shape->nodes) return VC_MALFORMED;
        if (!shape->weighted && level == 1) {
            VC_PUSH(job->paths, record->node);
            break;
        }
        vc_table table, before;
        uint64_t parent;
        VC_TRY(vc_record_table(shape, record, level, &table));
        VC_TRY(vc_record_table(shape, record, level - !shape->weighted, &before));
        if (vc_stores_parents(shape, level, record->head->depth)) {
            vc_column parents;
            VC_TRY(vc_record_parents(shape, record, level, &parents));
            uint32_t slot = vc_kernel.find(&table, vc_key(shape, node));
            parent = slot == VC_NONE ? VC_NONE : vc_cell(parents, slot);
        } else {
            VC_TRY(boundary_parent(job, side, node, &before, &parent));
        }
        VC_TRY(vc_node_at(shape, &before, parent, &node));
        VC_PUSH(job->paths, node);
        level -= !shape->weighted;
    }
    return VC_OK;
}

static vc_status through_vicinities(vc_job *job, const vc_pair *pair) {
    const vc_meeting *meeting = &pair->meeting;
    vc_nodes *paths = &job->paths;
    if (!pair->has_middle) VC_PUSH(*paths, meeting->node);
    vc_status status = VC_OK;
    for (int side = 0; side < 2; side++) {
        vc_reverse(paths, pair->path_start); /* so that this side's end of the middle is last */
        uint32_t node = paths->at[paths->size - 1];
        status =
            vc_both(status, vc_climb(job, side, &meeting->end[side], node, meeting->level[side]));
    }
    return status;
}

static int ascending(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

vc_status vc_cut_loops(vc_nodes *paths, size_t start) {
    uint32_t *path = paths->at + start;
    size_t length = paths->size - start;
    uint64_t *visits = malloc(2 * length * sizeof *visits);
    if (!visits) return VC_NO_MEMORY;
    uint64_t *last_visit = visits + length;
    for (size_t i = 0; i < length; i++) visits[i] = (uint64_t)path[i] << 32 | i;
    qsort(visits, length, sizeof *visits, ascending);
    for (size_t i = length, last = 0; i--;) {
        if (i + 1 == length || visits[i] >> 32 != visits[i + 1] >> 32) last = (uint32_t)visits[i];
        last_visit[(uint32_t)visits[i]] = last;
    }
    paths->size = start;
    for (size_t i = 0; i < length; i = last_visit[i] + 1) paths->at[paths->size++] = path[i];
    free(visits);
    return VC_OK;
}

static vc_status beside_anchor(vc_job *job, const vc_pair *pair) {
    VC_PUSH(job->paths, pair->ends[0].node);
    if (pair->meeting.node != VC_NONE) VC_PUSH(job->paths, pair->meeting.node);
    VC_PUSH(job->paths, pair->ends[1].node);
    return VC_OK;
}

vc_status vc_trace_path(vc_job *job, vc_pair *pair) {
    const vc_shape *shape = &job->index->shape;
    if (vc_share_anchor(pair->ends)) return beside_anchor(job, pair);
    bool by_hub = !pair->has_middle && pair->meeting.node == VC_NONE;
    VC_TRY(by_hub ? through_hub(job, pair) : through_vicinities(job, pair));
    if (shape->zero_weights) VC_TRY(vc_cut_loops(&job->paths, pair->path_start));
    VC_TRY(vc_attach_ends(job, pair));
    bool whole = shape->weighted || job->paths.size - pair->path_start == pair->meeting.upper + 1;
    return whole ? VC_OK : VC_MALFORMED;
}

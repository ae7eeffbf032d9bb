/* Records for a list of nodes, and the trial of a sample of them. */
#include "build/vicinity.h"
#include "record/meet.h"

static uint64_t boundary_size(const vc_vicinity *v) {
    if (v->exhausted) return 0;
    size_t tables = v->table_ends.size, inner = tables > 1 ? v->table_ends.at[tables - 2] : 0;
    for (size_t i = 0; i < v->frontier.labels.size; i++)
        inner += v->frontier.labels.at[i].distance < v->radius;
    return v->entries.size - inner;
}

static vc_status grow(vc_vicinity *v, uint32_t node) {
    v->entries.size = v->table_ends.size = v->radius = 0;
    v->exhausted = true;
    if (v->recipe->roles[node] == VC_HUB) return VC_OK; /* every path from it passes a hub */
    return v->recipe->shape.weighted ? vc_grow_weighted(v, node) : vc_grow_levels(v, node);
}

static void release(vc_vicinity *v) {
    void *arrays[] = {v->entries.at, v->table_ends.at, v->seen,     v->met.at,   v->keys.at,
                      v->placed.at,  v->tables.at,     v->tally.at, v->slots.at, v->exits.at,
                      v->choices.at, v->open_hubs.at,  v->band.at,  v->offers.at};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
    vc_frontier_free(&v->frontier);
}

static vc_status build_each(vc_vicinity *v, const uint32_t *nodes, size_t count,
                            vc_record_size *sizes, vc_buffer *out) {
    for (size_t i = 0; i < count; i++) {
        size_t start = out->size;
        sizes[i] = (vc_record_size){0};
        if (v->recipe->anchors[v->direction][nodes[i]] != nodes[i]) continue;
        VC_TRY(grow(v, nodes[i]));
        VC_TRY(vc_write_record(v, nodes[i], out));
        sizes[i] =
            (vc_record_size){out->size - start, v->entries.size, boundary_size(v), v->radius};
    }
    return vc_append_zeros(out, 0);
}

vc_status vc_build_records(const vc_recipe *recipe, int direction, const uint32_t *nodes,
                           size_t count, vc_record_size *sizes, vc_buffer *out) {
    vc_vicinity v = {recipe, direction, .seen = calloc(recipe->shape.nodes, 1)};
    vc_status status = v.seen ? build_each(&v, nodes, count, sizes, out) : VC_NO_MEMORY;
    release(&v);
    return status;
}

vc_status vc_sample_settled(const vc_shape *shape, const uint32_t *const *nodes,
                            const uint8_t *const *records, const uint64_t *const *offsets,
                            const uint32_t *sources, const uint32_t *targets, size_t count,
                            bool *settled) {
    for (size_t i = 0; i < count; i++) {
        vc_meeting meeting;
        for (int side = 0; side < 2; side++) {
            uint32_t at = side ? targets[i] : sources[i];
            VC_TRY(vc_record_open(shape, nodes[side][at], records[side] + offsets[side][at],
                                  offsets[side][at + 1] - offsets[side][at], &meeting.end[side]));
        }
        if ((settled[i] = meeting.end[0].node == meeting.end[1].node)) continue;
        vc_meet_hubs(shape, &meeting);
        if ((settled[i] = meeting.upper <= vc_least_unseen(shape, &meeting))) continue;
        VC_TRY(vc_meet_vicinities(shape, &meeting, VC_UNREACHED));
        settled[i] = meeting.lower == meeting.upper;
    }
    return VC_OK;
}

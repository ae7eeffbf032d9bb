#include "query/patch.h"

#include "query/cursor.h"
#include "query/path.h"

enum { SLOTS_A_NODE = 2 }; /* scanning an extra node costs about as much */

/* ---- The record ---- */

uint64_t vc_recorded_distance(const vc_shape *shape, const vc_indexed *indexed, uint32_t node,
                              uint64_t most) {
    const vc_record *record = &indexed->record;
    const uint64_t step = indexed->end.step;
    if (!record->head || node >= shape->nodes) return VC_UNREACHED;
    for (uint32_t level = 1; level <= record->head->depth; level++) {
        vc_table table;
        vc_column distances;
        if (!shape->weighted && step + level > most) break;
        if (shape->weighted ? vc_record_distances(shape, record, &table, &distances)
                            : vc_record_table(shape, record, level, &table))
            break;
        uint32_t slot = vc_kernel.find(&table, vc_key(shape, node));
        if (slot != VC_NONE)
            return vc_add(step, shape->weighted ? vc_cell(distances, slot) : level);
    }
    return VC_UNREACHED;
}

/* Lists the nodes of one table that have a mark and are nearer than `limit`. If there are more
 * than `room`, it returns VC_OVERFLOW. Marks come at random, so nothing branches on them. */
static vc_status list_marked(const vc_job *job, const vc_indexed *indexed, uint32_t level, int kind,
                             uint64_t limit, uint32_t *nodes, uint64_t *distances, uint32_t *room) {
    const vc_shape shape = job->index->shape;
    const _Atomic uint64_t *marks = vc_marks_of(job->overlay->marks, kind);
    const uint64_t step = indexed->end.step;
    vc_table table;
    vc_column column = {0};
    VC_TRY(shape.weighted ? vc_record_distances(&shape, &indexed->record, &table, &column)
                          : vc_record_table(&shape, &indexed->record, level, &table));
    uint32_t count = 0;
    for (uint32_t start = 0; start < table.slots; start += VC_DECODED) {
        uint32_t decoded[VC_DECODED];
        uint32_t hits[VC_DECODED];
        uint32_t found = 0;
        vc_kernel.decode(&shape, &table, start, decoded);
        for (uint32_t i = 0; i < VC_MIN(table.slots - start, VC_DECODED); i++) {
            hits[found] = i;
            found += vc_has_mark(marks, decoded[i]);
        }
        for (uint32_t i = 0; i < found; i++) {
            if (count == *room) return VC_OVERFLOW;
            nodes[count] = decoded[hits[i]];
            distances[count] =
                vc_add(step, shape.weighted ? vc_cell(column, start + hits[i]) : level);
            count += distances[count] < limit;
        }
    }
    *room = count;
    return VC_OK;
}

/* The least distance of a node in the record's next table, or VC_UNREACHED if there is none. */
VC_INLINE uint64_t next_level(const vc_job *job, const vc_patched *v) {
    const vc_head *head = v->indexed.record.head;
    if (!head || v->level > head->depth || !job->overlay->marks) return VC_UNREACHED;
    return job->index->shape.weighted ? 0 : v->indexed.end.step + v->level;
}

/* ---- Growing ---- */

VC_INLINE void chain(vc_patched *v, uint32_t entry) {
    uint16_t *first = &v->first[vc_extra_bucket(v->node[entry])];
    v->next[entry] = *first;
    *first = (uint16_t)entry;
}

VC_INLINE void add_entry(vc_patched *v, uint32_t place, uint32_t parent, uint32_t node,
                         uint64_t distance) {
    v->node[place] = node;
    v->distance[place] = distance;
    v->parent[place] = (uint16_t)parent;
}

VC_INLINE void add_root(vc_patched *v, uint32_t node, uint64_t distance) {
    add_entry(v, v->count, VC_NO_ENTRY, node, distance);
    chain(v, v->count++);
}

void vc_patched_start(const vc_job *job, vc_patched *v, int side) {
    const vc_end *end = &v->indexed.end;
    const vc_record *record = &v->indexed.record;
    v->side = side;
    v->radius =
        record->head ? vc_add(end->step, vc_radius(&job->index->shape, record)) : VC_UNREACHED;
    v->reach = v->count = v->pending = v->full = 0;
    v->level = 1;
    memset(v->first, UINT8_MAX, sizeof v->first);
    add_root(v, end->node, 0);
    if (end->node != end->anchor && !end->twin) add_root(v, end->anchor, end->step);
}

uint64_t vc_patched_cost(const vc_patched *v) {
    const vc_record *record = &v->indexed.record;
    bool has_level = record->head && v->level <= record->head->depth;
    return (has_level ? record->places[v->level - 1].slots : 0u) +
           (uint64_t)SLOTS_A_NODE * (v->count - v->pending);
}

/* Whether an entry's indexed arcs must be followed, beside its edits. */
VC_INLINE bool is_unrecorded(const vc_patched *v, uint32_t entry) {
    return v->parent[entry] != VC_NO_ENTRY || !v->indexed.record.head;
}

static bool is_worth_scanning(const vc_job *job, const vc_patched *v, uint32_t entry) {
    const uint32_t node = v->node[entry];
    const uint64_t distance = v->distance[entry];
    if (vc_marked(job->overlay->marks, VC_IS_HUB, node)) return false;
    return v->parent[entry] == VC_NO_ENTRY ||
           (vc_extra_entry(v, node) == entry &&
            vc_recorded_distance(&job->index->shape, &v->indexed, node, distance) > distance);
}

/* The record has followed the indexed arcs of its own nodes, so those have only their edits left.
 */
static vc_status scan(vc_job *job, vc_patched *v, uint32_t entry) {
    const uint32_t node = v->node[entry];
    const uint64_t distance = v->distance[entry];
    uint32_t count = v->count;
    if (is_unrecorded(v, entry)) {
        vc_cursor c;
        VC_TRY(vc_open_arcs(&c, job, VC_INDEXED, v->side, node));
        if (c.length >= VC_MOST_EXTRA - count) return VC_OVERFLOW;
        for (vc_afford_arcs(&c); vc_next_run(&c); count += (uint32_t)c.run.count) {
            const vc_arcs run = c.run;
            for (size_t i = 0; i < run.count; i++)
                add_entry(v, count + (uint32_t)i, entry, run.head[i],
                          vc_add(distance, vc_weight_at(&run, i)));
        }
        VC_TRY(c.status);
    }
    for (vc_edits edits = {0}; edits.end != VC_NONE;) {
        edits = vc_edits_of(job->overlay, v->side, node, edits.end);
        if (edits.count >= VC_MOST_EXTRA - count) return VC_OVERFLOW;
        for (size_t i = 0; i < edits.count; i++) {
            const vc_edit edit = vc_edit_at(edits, i);
            add_entry(v, count++, entry, edit.head, vc_add(distance, edit.least));
        }
    }
    v->count = count;
    return VC_OK;
}

/* The nodes lie anywhere, so all are loaded before any is read. */
static vc_status scan_pending(vc_job *job, vc_patched *v, uint64_t limit) {
    const vc_edit_lists *edits = vc_edit_lists_of(job->overlay, v->side);
    uint16_t chosen[VC_MOST_EXTRA];
    uint32_t count = 0;
    for (uint32_t i = v->pending; i < v->count; i++) {
        if (v->distance[i] >= limit || !is_worth_scanning(job, v, i)) continue;
        chosen[count++] = (uint16_t)i;
        vc_prefetch_edits(edits, v->node[i], false);
        if (is_unrecorded(v, i)) vc_prefetch_arcs(job, VC_INDEXED, v->side, v->node[i], false);
    }
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t node = v->node[chosen[i]];
        vc_prefetch_edits(edits, node, true);
        if (is_unrecorded(v, chosen[i])) vc_prefetch_arcs(job, VC_INDEXED, v->side, node, true);
    }
    v->pending = v->count;
    vc_status outcome = VC_OK;
    for (uint32_t i = 0; i < count && (outcome == VC_OK || outcome == VC_FETCH); i++)
        outcome = vc_both(outcome, scan(job, v, chosen[i]));
    return outcome;
}

static vc_status take_level(const vc_job *job, vc_patched *v, uint64_t limit) {
    const int kind = VC_EDITED + (v->side & job->overlay->directed);
    uint32_t count = VC_MOST_EXTRA - v->count;
    VC_TRY(list_marked(job, &v->indexed, v->level++, kind, limit, v->node + v->count,
                       v->distance + v->count, &count));
    memset(v->parent + v->count, UINT8_MAX, count * sizeof *v->parent);
    v->count += count;
    return VC_OK;
}

vc_status vc_patched_grow(vc_job *job, vc_patched *v, uint64_t useless) {
    const uint64_t limit = VC_MIN(v->radius, useless);
    vc_status status = next_level(job, v) <= v->reach ? take_level(job, v, limit) : VC_OK;
    if (status == VC_OK) status = scan_pending(job, v, limit);
    if (status == VC_OVERFLOW) {
        v->full = true;
        v->pending = v->count;
        return VC_OK;
    }
    uint64_t reach = VC_MIN(v->radius, next_level(job, v));
    for (uint32_t i = v->pending; i < v->count; i++) {
        reach = VC_MIN(reach, v->distance[i]);
        chain(v, i);
    }
    v->reach = reach;
    return status;
}

/* ---- A path ---- */

vc_status vc_patched_trace(vc_job *job, const vc_patched *v, vc_contact at) {
    const vc_end *end = &v->indexed.end;
    for (; at.parent != VC_NO_ENTRY; at = vc_contact_at(v, at.parent)) VC_PUSH(job->paths, at.node);
    VC_PUSH(job->paths, at.node);
    if (at.node == end->node) return VC_OK;
    uint32_t level = job->index->shape.weighted ? 1 : (uint32_t)(at.distance - end->step);
    VC_TRY(vc_climb(job, v->side, &v->indexed.record, at.node, level));
    job->paths.size -= end->twin;
    if (end->node != end->anchor) VC_PUSH(job->paths, end->node);
    return VC_OK;
}

/* Whether a node has a cut arc that could be on the record's way to `to`: one that leads there, or
 * is a shortest way to a nearer node. */
static bool has_cut_toward(const vc_job *job, const vc_patched *v, uint32_t node, uint64_t distance,
                           vc_contact to) {
    const vc_edits edits = vc_edits_of(job->overlay, v->side, node, 0);
    if (edits.end != VC_NONE) return true; /* With so many edits, a trace costs less. */
    for (uint32_t i = 0; i < edits.count; i++) {
        const vc_edit edit = vc_edit_at(edits, i);
        if (!vc_is_cut(edit) || edit.head == node) continue;
        const uint64_t over = vc_add(distance, edit.least);
        if (edit.head == to.node || edit.head == v->indexed.end.anchor ||
            (over < to.distance &&
             vc_recorded_distance(&job->index->shape, &v->indexed, edit.head, over) == over))
            return true;
    }
    return false;
}

bool vc_patched_may_be_cut(const vc_job *job, const vc_patched *v, vc_contact at) {
    enum { MOST_CUT = 64 }; /* nodes in a table: past that, a trace costs less */
    const vc_end *end = &v->indexed.end;
    for (; at.parent != VC_NO_ENTRY; at = vc_contact_at(v, at.parent))
        if (vc_has_cut(job->overlay, v->side, v->node[at.parent], at.node)) return true;
    if (at.node == end->node) return false;
    if (at.node == end->anchor && end->twin) return true; /* It stands for the end. */
    if (has_cut_toward(job, v, end->node, 0, at) ||
        (end->step && has_cut_toward(job, v, end->anchor, end->step, at)))
        return true;
    const uint64_t depth = job->index->shape.weighted ? 2 : at.distance - end->step;
    for (uint32_t level = 1; level < depth && level <= v->indexed.record.head->depth; level++) {
        uint32_t nodes[MOST_CUT];
        uint64_t distances[MOST_CUT];
        uint32_t count = MOST_CUT;
        if (list_marked(job, &v->indexed, level, VC_HAS_CUT, at.distance, nodes, distances, &count))
            return true;
        while (count--)
            if (has_cut_toward(job, v, nodes[count], distances[count], at)) return true;
    }
    return false;
}

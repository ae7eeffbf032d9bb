/* A node's degree in the index is noted once, for all jobs. Its edits move that by no more than
 * their number, so its arcs are counted only if it is near the limit. */
#include "query/degree.h"

#include "query/read.h"

static void note(const vc_view *view, uint32_t node, uint16_t noted) {
    __atomic_store_n(&view->degrees[node], noted, __ATOMIC_RELAXED);
}

static vc_status fetch_degrees(vc_job *job, uint32_t node) {
    const vc_index *index = job->index;
    const uint32_t shard = vc_owner(index, node);
    const uint32_t first = VC_MAX(node / VC_DEGREES_AN_ITEM * VC_DEGREES_AN_ITEM,
                                  shard ? index->shard_ends[shard - 1] : 0);
    const uint32_t count = vc_degrees_from(first, index->shard_ends[shard]);
    vc_item item = vc_item_for(job, VC_ITEM_DEGREES, VC_OUT, first, 0);
    const uint8_t *bytes;
    VC_TRY(vc_cache_get(&job->cache, &item, &bytes));
    if (item.size != count * sizeof(uint16_t)) return VC_MALFORMED;
    for (uint32_t i = 0; i < count; i++)
        note(job->query.view, first + i, (uint16_t)vc_load16(bytes + i * sizeof(uint16_t)));
    return VC_OK;
}

/* 0 if the shards are too old to tell. */
static vc_status noted_degree(vc_job *job, uint32_t node, uint16_t *noted) {
    const vc_index *index = job->index;
    const vc_view *view = job->query.view;
    *noted = 1;
    if (node >= index->shape.nodes) return VC_OK;
    if (!__atomic_load_n(&view->degrees[node], __ATOMIC_RELAXED)) {
        uint64_t degree;
        if (index->shards) {
            VC_TRY(vc_shard_degree(&index->shape, vc_mapped(index, node), node, &degree));
            note(view, node, vc_noted_degree(degree));
        } else if (job->query.wire_version >= VC_WIRE_VIEWS) {
            VC_TRY(fetch_degrees(job, node));
        }
    }
    *noted = __atomic_load_n(&view->degrees[node], __ATOMIC_RELAXED);
    return VC_OK;
}

static uint64_t next_head(vc_cursor *cursor) {
    for (vc_edit arc; vc_next_arc(cursor, &arc);)
        if (arc.now != VC_UNREACHED) return arc.head;
    return UINT64_MAX;
}

static vc_status count_arcs(vc_job *job, uint32_t node, bool *busy) {
    vc_arcs arcs[2];
    const vc_status status = vc_read_indexed_arcs(job, VC_OUT, node, &arcs[VC_OUT]);
    VC_TRY(vc_both(status, vc_read_indexed_arcs(job, VC_IN, node, &arcs[VC_IN])));
    vc_cursor out = vc_cursor_at(job, VC_OUT, node, arcs[VC_OUT], 0);
    vc_cursor in = vc_cursor_at(job, VC_IN, node, arcs[VC_IN], 0);
    *busy = false;
    uint64_t a = next_head(&out);
    uint64_t b = next_head(&in);
    for (uint64_t head, degree = 0; !*busy && (head = VC_MIN(a, b)) != UINT64_MAX;) {
        *busy = ++degree > job->query.view->max_degree;
        if (a == head) a = next_head(&out);
        if (b == head) b = next_head(&in);
    }
    return vc_both(vc_cursor_status(&out), vc_cursor_status(&in));
}

vc_status vc_count_against_limit(vc_job *job, uint32_t node, bool *busy) {
    if (node >= vc_node_count(job->index)) return VC_MALFORMED;
    uint16_t noted;
    VC_TRY(noted_degree(job, node, &noted));
    uint64_t edits = vc_edits_of(job->overlay, VC_OUT, node).count;
    if (job->index->shape.directed) edits += vc_edits_of(job->overlay, VC_IN, node).count;
    const uint64_t limit = job->query.view->max_degree;
    *busy = noted && noted - 1u > vc_add(limit, edits);
    if (*busy || (noted && noted < UINT16_MAX && noted - 1u + edits <= limit)) return VC_OK;
    return count_arcs(job, node, busy);
}

/* The rival and the referee: searches that use no index, and share no logic with the engine. */
#include "base/frontier.h"

typedef struct {
    const vc_adjacency *arcs;
    uint32_t *queue;
    size_t head, tail;
    uint64_t cost; /* the arcs of the level that waits in the queue */
} wave;

/* Moves a wave on by one level, and says whether it touched the other. */
VC_INLINE bool advance(wave *w, uint8_t *colours, uint8_t own) {
    const uint64_t *first = w->arcs->first;
    const uint32_t *heads = w->arcs->head;
    uint32_t *queue = w->queue, *out = queue + w->tail;
    for (const uint32_t *at = queue + w->head, *stop = out; at < stop; at++)
        for (const uint32_t *arc = heads + first[*at], *end = heads + first[*at + 1]; arc < end;
             arc++) {
            uint32_t node = *arc;
            uint8_t colour = colours[node];
            if (!colour) {
                colours[node] = own;
                *out++ = node;
            } else if (__builtin_expect(colour != own, 0)) {
                w->tail = (size_t)(out - queue);
                return true;
            }
        }
    w->head = w->tail, w->tail = (size_t)(out - queue);
    uint64_t cost = 0;
    for (const uint32_t *at = queue + w->head; at < out; at++) cost += first[*at + 1] - first[*at];
    w->cost = cost;
    return false;
}

static uint64_t hops(wave waves[2], uint8_t *colours, const uint32_t ends[2], bool both_ways) {
    for (uint8_t i = 0; i < 2; i++) {
        const uint64_t *first = waves[i].arcs->first + ends[i];
        waves[i].queue[0] = ends[i], waves[i].head = 0, waves[i].tail = 1;
        waves[i].cost = first[1] - first[0];
        colours[ends[i]] = i + 1;
    }
    uint64_t levels = 0;
    bool touched = false;
    for (; !touched && waves[0].head < waves[0].tail && waves[1].head < waves[1].tail; levels++) {
        uint8_t i = both_ways && waves[1].cost < waves[0].cost;
        touched = advance(&waves[i], colours, i + 1);
    }
    for (int i = 0; i < 2; i++)
        for (const uint32_t *at = waves[i].queue, *end = at + waves[i].tail; at < end; at++)
            colours[*at] = 0;
    return touched ? levels : VC_UNREACHED;
}

/* Scans the nearest node, and lowers `best` by any label of `other` that its arcs reach. */
static vc_status relax(const vc_adjacency *arcs, vc_frontier *frontier, const vc_frontier *other,
                       uint64_t *best) {
    uint32_t number = vc_frontier_pop(frontier);
    vc_label from = frontier->labels.at[number];
    for (uint64_t i = arcs->first[from.node]; i < arcs->first[from.node + 1]; i++) {
        vc_label to = {from.distance + (arcs->weight ? arcs->weight[i] : 1), arcs->head[i]};
        const vc_label *beyond = other ? vc_label_of(other, to.node) : NULL;
        if (beyond) *best = VC_MIN(*best, to.distance + beyond->distance);
        if (vc_improves(frontier, to.node, to.distance)) VC_TRY(vc_frontier_set(frontier, to));
    }
    return VC_OK;
}

static vc_status length(uint32_t nodes, const wave waves[2], vc_frontier frontier[2],
                        const uint32_t ends[2], bool both_ways, uint64_t *best) {
    for (int i = 0; i < 2; i++) {
        VC_TRY(vc_frontier_reset(&frontier[i], nodes));
        VC_TRY(vc_frontier_set(&frontier[i], (vc_label){.node = ends[i]}));
    }
    *best = VC_UNREACHED;
    while (vc_add(vc_frontier_top(&frontier[0]), vc_frontier_top(&frontier[1])) < *best) {
        int i = both_ways && frontier[1].heap.size < frontier[0].heap.size;
        VC_TRY(relax(waves[i].arcs, &frontier[i], &frontier[!i], best));
    }
    return VC_OK;
}

vc_status vc_plain_search(uint32_t nodes, const vc_adjacency *out, const vc_adjacency *into,
                          const uint32_t *pairs, size_t count, bool both_ways,
                          uint64_t *distances) {
    uint8_t *colours = calloc(nodes, 1);
    uint32_t *queues = malloc(2 * sizeof *queues * nodes);
    vc_frontier frontier[2] = {0};
    vc_status status = colours && queues ? VC_OK : VC_NO_MEMORY;
    for (size_t i = 0; i < count && status == VC_OK; i++) {
        const uint32_t *ends = pairs + 2 * i;
        wave waves[2] = {{out, queues}, {into, queues + nodes}};
        if (ends[0] == ends[1])
            distances[i] = 0;
        else if (out->weight)
            status = length(nodes, waves, frontier, ends, both_ways, &distances[i]);
        else
            distances[i] = hops(waves, colours, ends, both_ways);
    }
    free(colours), free(queues), vc_frontier_free(&frontier[0]), vc_frontier_free(&frontier[1]);
    return status;
}

vc_status vc_plain_nearest(uint32_t nodes, const vc_adjacency *arcs, const uint32_t *sources,
                           size_t count, uint64_t *distances) {
    vc_frontier frontier = {0};
    vc_status status = vc_frontier_reset(&frontier, nodes);
    for (size_t i = 0; i < count && status == VC_OK; i++)
        status = vc_frontier_set(&frontier, (vc_label){.node = sources[i]});
    while (status == VC_OK && vc_frontier_top(&frontier) != VC_UNREACHED)
        status = relax(arcs, &frontier, NULL, NULL);
    for (uint32_t node = 0; node < nodes && status == VC_OK; node++)
        distances[node] =
            frontier.number[node] ? vc_label_of(&frontier, node)->distance : VC_UNREACHED;
    vc_frontier_free(&frontier);
    return status;
}

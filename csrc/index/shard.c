#include "index/shard.h"

static const uint8_t *tree_of(const vc_shape *shape, const vc_shard *shard, int direction,
                              uint32_t hub) {
    return shard->side[direction].trees + hub / shard->shards * shape->tree_bytes;
}

vc_status vc_shard_walk(const vc_shape *shape, const vc_shard *shard, int direction, uint32_t hub,
                        uint32_t rank, vc_nodes *walk) {
    const uint8_t *tree = tree_of(shape, shard, direction, hub);
    for (uint32_t steps = 0; steps < shape->tree_nodes && rank < shape->tree_nodes; steps++) {
        VC_PUSH(*walk, rank);
        uint32_t parent = (uint32_t)vc_unpack(tree, rank, shape->tree_bits);
        if (parent == rank) return VC_OK;
        rank = parent;
    }
    return VC_MALFORMED;
}

/* Keys ascend, name real nodes and sit in their windows; parents are slots that hold a node. */
static vc_status check_level(const vc_shape *shape, const vc_record *record, uint32_t level) {
    vc_table table, before = {0};
    vc_column parents = {0};
    VC_TRY(vc_record_table(shape, record, level, &table));
    if (shape->weighted) VC_TRY(vc_record_distances(shape, record, &table, &parents));
    if (vc_stores_parents(shape, level, record->head->depth)) {
        VC_TRY(vc_record_table(shape, record, shape->weighted ? 1 : level - 1, &before));
        VC_TRY(vc_record_parents(shape, record, level, &parents));
    }
    bool bad = false; /* gathered without branches: empty slots come at random */
    for (uint32_t slot = 0, previous = 0; slot < table.slots; slot++) {
        bool full = vc_low(&table, slot);
        uint32_t key = vc_key_at(&table, slot), node = vc_key_node(shape, key);
        uint32_t shift = slot - vc_home(table.slots, key);
        bad |= full & ((key <= previous) | (node >= shape->nodes) | (shift >= VC_WINDOW));
        previous = full ? key : previous;
    }
    for (uint32_t slot = 0; before.low && slot < table.slots; slot++) {
        uint64_t parent = vc_cell(parents, slot);
        if (parent >= before.slots) return VC_MALFORMED;
        bool full = vc_low(&table, slot), orphan = !vc_low(&before, (uint32_t)parent);
        bad |= full & orphan;
    }
    return bad ? VC_MALFORMED : VC_OK;
}

static vc_status check_record(const vc_shape *shape, const vc_shard *shard, int direction,
                              uint32_t node) {
    const uint64_t *offset = &shard->side[direction].offsets[node - shard->start];
    if (shape->format > 1 && offset[0] == offset[1]) return VC_OK; /* it borrows another's */
    vc_record record;
    VC_TRY(vc_shard_record(shape, shard, direction, node, &record));
    if (record.head->flags & ~VC_EXHAUSTED) return VC_MALFORMED;
    for (uint32_t level = 1; level <= record.head->depth; level++)
        VC_TRY(check_level(shape, &record, level));
    return VC_OK;
}

static vc_status check_node(const vc_shape *shape, const vc_shard *shard, int direction,
                            uint32_t node) {
    VC_TRY(check_record(shape, shard, direction, node));
    vc_arcs arcs;
    VC_TRY(vc_shard_arcs(shard, direction, node, &arcs));
    for (uint64_t i = 0; i < arcs.count; i++)
        if (arcs.head[i] >= shape->nodes || (i && arcs.head[i] <= arcs.head[i - 1]))
            return VC_MALFORMED;
    return VC_OK;
}

vc_status vc_shard_check(const vc_shape *shape, const vc_shard *shard, uint32_t *culprit) {
    for (int direction = 0; direction <= shape->directed; direction++) {
        for (*culprit = shard->start; *culprit < shard->end; ++*culprit)
            VC_TRY(check_node(shape, shard, direction, *culprit));
        for (uint32_t hub = shard->number; hub < shape->hubs; hub += shard->shards) {
            const uint8_t *tree = tree_of(shape, shard, direction, hub);
            for (uint32_t rank = 0; rank < shape->tree_nodes; rank++)
                if (vc_unpack(tree, rank, shape->tree_bits) >= shape->tree_nodes) {
                    *culprit = rank;
                    return VC_MALFORMED;
                }
        }
    }
    return VC_OK;
}

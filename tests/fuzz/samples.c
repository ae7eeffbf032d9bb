/* Loads the indexes that samples.py has built, for a fuzzer that includes this file. */
#include <stdio.h>

#include "wire/wire.h"

enum { FACTS, POSITION, HUBS, DEAD_ENDS, INTEGERS, NAME_OFFSETS, NAME_TEXT, TREE_SET, TREE_NODES };
enum { SLOTS = TREE_NODES + 1, BORROWING, DEFAULT_TYPES = BORROWING + 2 * 3, FIXED };
/* Those of one side of one shard. */
enum { OFFSETS, RECORDS, ARCS, TREES = ARCS + 3, TYPES, MORE, MORE_TYPES = MORE + 3, SIDE };
enum { SAMPLES = 26, PIECES = FIXED + 4 * SIDE, SAMPLE_TYPES = 4 };

typedef struct {
    vc_buffer piece[PIECES];
    uint32_t ends[2], owner;
    vc_shard shards[2];
    vc_index index;
} sample;

static sample samples[SAMPLES];

static void *at(const sample *s, int piece) {
    return s->piece[piece].size ? s->piece[piece].at : NULL;
}

static vc_adjacency arcs_at(const sample *s, int piece) {
    return (vc_adjacency){at(s, piece), at(s, piece + 1), at(s, piece + 2),
                          s->piece[piece + 1].size / 4};
}

static void load(sample *s, FILE *file) {
    for (int i = 0; i < PIECES; i++) {
        vc_buffer *piece = &s->piece[i];
        bool slack = i >= FIXED && ((i - FIXED) % SIDE == RECORDS || (i - FIXED) % SIDE == TREES);
        if (!file || fread(&piece->size, 8, 1, file) != 1) abort();
        piece->at = calloc(piece->size + slack * VC_SLACK, 1);
        if (fread(piece->at, 1, piece->size, file) != piece->size) abort();
    }
    const uint32_t *facts = at(s, FACTS);
    vc_shape shape = {facts[0], facts[1], facts[2], facts[3],
                      facts[4], facts[5], facts[8], facts[9]};
    vc_shape_derive(&shape);
    s->ends[0] = facts[7], s->ends[1] = shape.nodes;
    for (uint32_t i = 0; i < 4; i++) {
        vc_shard *shard = &s->shards[i / 2];
        int p = FIXED + SIDE * (int)i;
        shard->number = i / 2, shard->shards = 2;
        shard->start = i / 2 * s->ends[0], shard->end = s->ends[i / 2];
        shard->side[i % 2] =
            (vc_side){at(s, p + OFFSETS),    at(s, p + RECORDS),  s->piece[p + RECORDS].size,
                      arcs_at(s, p + ARCS),  at(s, p + TREES),    at(s, p + TYPES),
                      at(s, p + MORE_TYPES), arcs_at(s, p + MORE)};
    }
    vc_ids ids = {shape.nodes,
                  at(s, POSITION),
                  at(s, INTEGERS),
                  true,
                  at(s, NAME_OFFSETS),
                  at(s, NAME_TEXT),
                  s->piece[NAME_TEXT].size,
                  at(s, SLOTS),
                  s->piece[SLOTS].size / 4,
                  facts[6]};
    s->index =
        (vc_index){shape, ids, at(s, HUBS), at(s, DEAD_ENDS), 2, 31, s->ends, &s->owner, s->shards};
    s->index.default_types = at(s, DEFAULT_TYPES);
    s->index.tree_set = at(s, TREE_SET);
    s->index.tree_node = at(s, TREE_NODES);
    for (int side = 0, p = BORROWING; side < 2; side++, p += 3)
        s->index.anchors[side] =
            (vc_anchors){at(s, p), at(s, p + 1), at(s, p + 2), s->piece[p + 1].size / 4};
}

/* ---- Views ---- */

enum { MOST_NODES = 96 };

/* What an input says of a view. `parts` has a bit for each of the parts below. */
typedef struct {
    uint8_t parts, types, node, arc[2], hidden, max_degree;
} view_choice;
enum { AVOID = 1, AVOID_ARC = 2, HIDE = 4, LIMIT_DEGREE = 8, CHOOSE_TYPES = 16, ONE_TYPE = 32 };

/* A view, and all that it points to but its degrees. */
typedef struct {
    vc_view view;
    bool types[VC_ANY_TYPE + 1];
    uint32_t node;
    uint64_t arcs[2][2];
    uint8_t arc_types[2], hidden[MOST_NODES / 8];
} held_view;

/* Of a graph with so many `nodes`. NULL if it leaves nothing out. */
static const vc_view *make_view(const vc_index *index, uint32_t nodes, view_choice c,
                                uint32_t *degrees, held_view *held) {
    const bool *defaults = index->default_types;
    vc_view *view = &held->view;
    *held =
        (held_view){{.avoid_count = c.parts & AVOID, .avoid = &held->node}, .node = c.node % nodes};
    if (defaults && c.parts & CHOOSE_TYPES) {
        view->types = held->types;
        view->no_default = true;
        for (int type = 0; type < SAMPLE_TYPES; type++) {
            held->types[type] = c.types >> type & 1;
            view->beyond_default |= held->types[type] && !defaults[type];
            view->no_default &= !(held->types[type] && defaults[type]);
        }
    }
    const uint64_t ends[2] = {c.arc[0] % nodes, c.arc[1] % nodes};
    for (int side = 0; side < 2 && c.parts & AVOID_ARC; side++) {
        const int first = index->shape.directed ? side : ends[1] < ends[0];
        for (int i = 0; i < 2; i++) held->arcs[side][i] = ends[first ^ i] << 32 | ends[!first ^ i];
        held->arc_types[side] = view->types && c.parts & ONE_TYPE ? c.types >> 6 : VC_ANY_TYPE;
        view->avoid_arcs[side] = held->arcs[side];
        view->avoid_arc_types[side] = held->arc_types;
        view->avoid_arc_count = 2u - index->shape.directed;
    }
    for (uint32_t node = c.hidden % 16; c.parts & HIDE && node < nodes; node += 5u + c.hidden / 16)
        held->hidden[node / 8] |= (uint8_t)(1 << node % 8);
    if (c.parts & HIDE) view->hidden = (vc_set){held->hidden, MOST_NODES};
    view->max_degree = c.max_degree % 12;
    if (c.parts & LIMIT_DEGREE) view->degrees = degrees;
    return c.parts % (2 * CHOOSE_TYPES) ? view : NULL;
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    for (int i = 0; i < SAMPLES; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%d/flat", getenv("SAMPLES"), i);
        FILE *file = fopen(path, "rb");
        load(&samples[i], file);
        fclose(file);
    }
    return 0;
}

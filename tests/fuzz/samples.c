/* Loads the indexes that samples.py has built, for a fuzzer that includes this file. */
#include <stdio.h>

#include "wire/wire.h"

enum { FACTS, POSITION, HUBS, DEAD_ENDS, INTEGERS, NAME_OFFSETS, NAME_TEXT, TREE_SET, TREE_NODES };
enum { SLOTS = TREE_NODES + 1, BORROWING, FIXED = BORROWING + 2 * 3 };
enum { SAMPLES = 18, PIECES = FIXED + 24 };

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

static void load(sample *s, FILE *file) {
    for (int i = 0; i < PIECES; i++) {
        vc_buffer *piece = &s->piece[i];
        bool slack = i >= FIXED && ((i - FIXED) % 6 == 1 || (i - FIXED) % 6 == 5);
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
        int p = FIXED + 6 * (int)i;
        vc_adjacency arcs = {at(s, p + 2), at(s, p + 3), at(s, p + 4), s->piece[p + 3].size / 4};
        shard->number = i / 2, shard->shards = 2;
        shard->start = i / 2 * s->ends[0], shard->end = s->ends[i / 2];
        shard->side[i % 2] =
            (vc_side){at(s, p), at(s, p + 1), s->piece[p + 1].size, arcs, at(s, p + 5)};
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
    s->index.tree_set = at(s, TREE_SET);
    s->index.tree_node = at(s, TREE_NODES);
    for (int side = 0, p = BORROWING; side < 2; side++, p += 3)
        s->index.anchors[side] =
            (vc_anchors){at(s, p), at(s, p + 1), at(s, p + 2), s->piece[p + 1].size / 4};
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

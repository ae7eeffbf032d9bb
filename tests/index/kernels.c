/* Tables and hub rows of every width: both sets of kernels against plain arrays. The widest keys
 * need more nodes than a test can build an index of. Exits with 0 if all agree. */
#include <stdio.h>

#include "record/kernels.h"

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

enum { MOST = 6000 };

static uint64_t draw(void) {
    static uint64_t state;
    return vc_mix(++state);
}

static int ascending(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

typedef struct {
    uint32_t nodes[MOST], count;
    vc_table table;
} set;

/* Nodes are multiples of `spacing` from a small range, so that two sets share some. */
static void fill(set *s, const vc_shape *shape, uint32_t wanted, uint32_t spacing) {
    static vc_placed keys[MOST], placed[MOST];
    static uint32_t tally[MOST + 1];
    for (uint32_t i = 0; i < wanted; i++)
        s->nodes[i] = draw() % (4 * MOST) * spacing % shape->nodes;
    qsort(s->nodes, wanted, sizeof *s->nodes, ascending);
    s->count = 0;
    for (uint32_t i = 0; i < wanted; i++)
        if (!i || s->nodes[i] != s->nodes[i - 1]) s->nodes[s->count++] = s->nodes[i];
    for (uint32_t i = 0; i < s->count; i++) keys[i].key = vc_key(shape, s->nodes[i]);
    s->table = vc_table_plan(shape, keys, s->count, tally, placed);
    uint8_t *bytes = calloc(vc_table_bytes(&s->table) + VC_SLACK, 1);
    vc_table_write(&s->table, placed, s->count, bytes);
    for (int i = 0; i < VC_SLACK; i++) /* what follows a table must not count as part of it */
        bytes[vc_table_bytes(&s->table) + i] =
            (uint8_t)(i % 4 < 2 ? draw() : keys[0].key >> shape->key_shift >> i % 2 * 8);
    s->table.low = bytes;
}

static void check_tables(const vc_kernels *kernels, const vc_shape *shape, set *a, set *b) {
    uint32_t common = 0;
    for (uint32_t i = 0; i < a->count; i++) {
        uint32_t key = vc_key(shape, a->nodes[i]), slot = kernels->find(&a->table, key);
        bool shared = vc_sorted_has(b->nodes, b->count, a->nodes[i]);
        REQUIRE(slot != VC_NONE && vc_key_node(shape, vc_key_at(&a->table, slot)) == a->nodes[i]);
        REQUIRE((kernels->find(&b->table, key) != VC_NONE) == shared);
        common += shared;
    }
    for (uint32_t slot = 0; (slot = kernels->next_common(&a->table, &b->table, slot)) != VC_NONE;
         slot++) {
        REQUIRE(vc_sorted_has(b->nodes, b->count, vc_key_node(shape, vc_key_at(&a->table, slot))));
        common--;
    }
    REQUIRE(common == 0);
    for (uint32_t slot = 0, decoded[VC_DECODED]; slot < a->table.slots; slot++) {
        if (slot % VC_DECODED == 0) kernels->decode(shape, &a->table, slot, decoded);
        uint32_t node = vc_key_node(shape, vc_key_at(&a->table, slot));
        REQUIRE(decoded[slot % VC_DECODED] == (vc_low(&a->table, slot) ? node : shape->nodes));
    }
    for (uint64_t i = 0; i < a->count; i++) {
        uint64_t held = i + kernels->first_held(shape, &b->table, a->nodes + i, a->count - i);
        while (i < a->count && !vc_sorted_has(b->nodes, b->count, a->nodes[i])) i++;
        REQUIRE(held == i);
    }
}

static void check_rows(const vc_kernels *kernels, uint32_t bits) {
    uint8_t rows[2][96 * 8 + VC_SLACK] = {{0}};
    uint64_t least = VC_UNREACHED, hubs = draw() % 4 * 32, odds = 1 + draw() % 8;
    uint64_t limit = bits == 4 ? 15 : (uint64_t)1 << VC_MIN(bits - 1, 62);
    for (uint64_t hub = 0; hub < hubs; hub++) {
        uint64_t sum = 0;
        for (int side = 0; side < 2; side++) {
            uint64_t value = draw() % odds ? VC_UNREACHED : draw() % limit;
            vc_pack(rows[side], hub, bits, value & vc_ones(bits));
            sum = vc_add(sum, value);
        }
        least = VC_MIN(least, sum);
    }
    REQUIRE(kernels->least_sum(rows[0], rows[1], hubs * bits / 8, bits) == least);
}

int main(void) {
    static set a, b;
    const vc_kernels *twins[] = {&vc_portable, vc_vector() ? vc_vector() : &vc_portable};
    const uint32_t sizes[] = {1, 900, 65534, 65535, 65536, 400000, 5000000, 100000000, 0x7FFFFFFE};
    uint32_t widths_seen = 0;
    for (int round = 0; round < 900; round++) {
        vc_shape shape = {.nodes = sizes[round % 9], .format = round % 7 ? 2 : 1};
        vc_shape_derive(&shape);
        uint32_t spacing = draw() % 2 ? (uint32_t)(draw() % 80000 + 1) : 1u << draw() % 17;
        if (round % 11 == 0) spacing = UINT16_MAX; /* where keys skip a number */
        fill(&a, &shape, 1 + (uint32_t)(draw() % MOST >> draw() % 12), spacing);
        fill(&b, &shape, 1 + (uint32_t)(draw() % MOST >> draw() % 12), spacing);
        widths_seen |= 1u << a.table.high_bits;
        for (int twin = 0; twin < 2; twin++) {
            check_tables(twins[twin], &shape, &a, &b);
            check_rows(twins[twin], 4u << round % 5);
        }
        free((void *)a.table.low), free((void *)b.table.low);
    }
    REQUIRE(widths_seen == (2u << VC_MOST_HIGH_BITS) - 1);
    return 0;
}

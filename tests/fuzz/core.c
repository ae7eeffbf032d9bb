/* Fuzzes the core alone, with each array of an index in an allocation of its own, so that
 * AddressSanitizer sees a read past any of them. Start it with tests/fuzz/run.
 *
 * An input picks a sample and a query, and lists edits: to the index's arrays or, if WIRE is
 * defined, to the requests and replies between a router and its shards. */
#include "samples.c"

enum { PAIRS = 6, MOST_ROUNDS = 500 };

typedef struct {
    uint8_t sample, kind, limit, nodes[2 * PAIRS + 1];
} choice;

typedef struct {
    uint8_t target, low, high, value;
} edit;

/* A second application undoes the first. */
static void apply(const edit *edits, size_t count, uint32_t target, const vc_buffer *bytes) {
    for (size_t i = 0; i < count && bytes->size; i++)
        if (edits[i].target % PIECES == target)
            bytes->at[(edits[i].low + 256u * edits[i].high) % bytes->size] ^= edits[i].value;
}

/* A message in an allocation of its own size, so that a read past its end is seen. */
static uint8_t *exact_copy(const vc_buffer *message) {
    return message->size ? memcpy(malloc(message->size), message->at, message->size) : NULL;
}

static void drive(const sample *s, const vc_index *index, vc_job *job, const edit *edits,
                  size_t count) {
    vc_workspace *workspace = vc_workspace_new(index);
    vc_buffer reply = {0};
    uint8_t *lent[2 * MOST_ROUNDS];
    size_t lent_count = 0;
    vc_status status = VC_OK;
    for (uint32_t round = 0, message = 0; status == VC_OK && round < MOST_ROUNDS; round++) {
        if ((status = vc_job_step(job, workspace)) == VC_OK) {
            const vc_results *results = vc_job_results(job);
            if (results->total)
                vc_ids_to_text(&index->ids, results->path_nodes, results->path_node_count, &reply);
            for (size_t i = 0; i < results->span_count; i++)
                if (results->spans[i].length)
                    vc_ids_to_text(&index->ids, results->path_nodes + results->spans[i].start,
                                   results->spans[i].length, &reply);
        }
        if (status != VC_FETCH) break;
        status = VC_OK;
        for (int i = 0; i < 2 && status == VC_OK; i++) {
            const vc_buffer *request = &vc_job_requests(job)[i];
            if (!request->size) continue;
            apply(edits, count, message++, request);
            uint8_t *sent = exact_copy(request);
            reply.size = 0;
            status = vc_shard_answer(&index->shape, &s->shards[i], sent, request->size, &reply);
            free(sent);
            if (status != VC_OK) break;
            apply(edits, count, message++, &reply);
            lent[lent_count++] = exact_copy(&reply);
            status = vc_job_feed(job, lent[lent_count - 1], reply.size, count % 2);
        }
    }
    while (lent_count) free(lent[--lent_count]);
    vc_buffer_free(&reply);
    vc_workspace_free(workspace);
}

static void ask(const sample *s, const choice *c, const edit *edits, size_t count) {
    vc_index index = s->index;
    uint32_t nodes[2 * PAIRS + 1], found[3];
    int form = c->kind & 3;
    for (int i = 0; i <= 2 * PAIRS; i++)
        nodes[i] = c->nodes[form == 2 && i < PAIRS ? 0 : i] % index.shape.nodes;
    vc_query query = {.count = form < 2 ? 1 : PAIRS,
                      .avoid_count = c->kind >> 2 & 1,
                      .sources = nodes,
                      .targets = nodes + PAIRS,
                      .avoid = nodes + 2 * PAIRS,
                      .max_distance = c->limit < 32 ? c->limit : VC_UNREACHED,
                      .budget = c->limit < 64 ? 99 : 9999,
                      .timeout = 1e9,
                      .path = form && c->kind & 8,
                      .search = !form || c->kind & 48,
                      .fan = form == 2,
                      .routes = !form,
                      .route_limit = form || c->limit & 1 ? 0 : 5,
                      .wire_version = c->nodes[6] % 4 ? VC_WIRE_ROWS : VC_WIRE_TICKETS,
                      .heads_first = c->limit % 4};
    if (count || c->kind & 64) index.shards = NULL;
    vc_use_vector(c->kind & 128);
    vc_ids_from_text(&index.ids,
                     "7\0n7\0"
                     "512",
                     3, found);
    vc_social_query question = {.kind = c->nodes[1] % (VC_K_PATHS + 1),
                                .direction = c->nodes[2] & 1,
                                .hops = 1u + c->nodes[3] % 4,
                                .limit = 1u + c->nodes[4] % 8,
                                .node_limit = VC_UNREACHED};
    bool social = form == 1 && c->nodes[5] & 1;
    query.path &= !social;
    vc_job *job =
        social ? vc_social_job_new(&index, &query, &question) : vc_job_new(&index, &query);
    drive(s, &index, job, edits, count);
    vc_job_free(job);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < sizeof(choice)) return 0;
    const choice *c = (const void *)data;
    const edit *edits = (const void *)(c + 1);
    size_t count = (size - sizeof *c) / sizeof *edits;
    const sample *s = &samples[c->sample % SAMPLES];
#ifdef WIRE
    ask(s, c, edits, count);
#else
    for (uint32_t piece = 1; piece < PIECES; piece++) apply(edits, count, piece, &s->piece[piece]);
    if (c->sample > 240) vc_shard_check(&s->index.shape, &s->shards[c->limit & 1], &(uint32_t){0});
    ask(s, c, NULL, 0);
    for (uint32_t piece = 1; piece < PIECES; piece++) apply(edits, count, piece, &s->piece[piece]);
#endif
    return 0;
}

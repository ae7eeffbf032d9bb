/* Fuzzes the core alone, with each array of an index in an allocation of its own, so that
 * AddressSanitizer sees a read past any of them. Start it with tests/fuzz/run.
 *
 * An input picks a sample, a kind of job and a view, and lists edits: to the index's arrays or, if
 * WIRE is defined, to the requests and replies between a router and its shards. */
#include "overlay/overlay.h"
#include "samples.c"

enum { PAIRS = 6, MOST_ROUNDS = 500 };

/* The kinds of job, after those of a vc_social_query. */
enum { ROUTES = VC_SOCIAL_KINDS, ONE_PAIR, BATCH, FAN, MATRIX, BRIEF, KINDS };
enum {
    PATH = 1,
    NO_SEARCH = 2,
    HEADS_FIRST = 4,
    REMOTE = 8,
    VECTOR = 16,
    AFTER = 32,
    CHANGED = 64
};

typedef struct {
    uint8_t sample, kind, flags, limit, wire, question, nodes[2 * PAIRS];
    view_choice view;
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

/* The facts and the default types are not read from an array. */
static void damage(const sample *s, const edit *edits, size_t count) {
    for (uint32_t piece = FACTS + 1; piece < PIECES; piece++)
        if (piece != DEFAULT_TYPES) apply(edits, count, piece, &s->piece[piece]);
}

/* A message in an allocation of its own size, so that a read past its end is seen. */
static uint8_t *exact_copy(const vc_buffer *message) {
    return message->size ? memcpy(malloc(message->size), message->at, message->size) : NULL;
}

/* Each step is first tried as on an event loop. */
static vc_status drive(const sample *s, const vc_index *index, vc_job *job, const edit *edits,
                       size_t count) {
    vc_workspace *workspace = vc_workspace_new(index);
    vc_buffer reply = {0};
    uint8_t *lent[2 * MOST_ROUNDS];
    size_t lent_count = 0;
    vc_status status = VC_OK;
    for (uint32_t round = 0, message = 0; status == VC_OK && round < MOST_ROUNDS; round++) {
        if ((status = vc_job_step(job, NULL)) == VC_HEAVY) status = vc_job_step(job, workspace);
        if (status == VC_OK) {
            const vc_results *results = vc_job_results(job);
            if (results->total || !results->span_count)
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
            vc_request_work(sent, request->size);
            reply.size = 0;
            status = vc_shard_answer(&index->shape, &s->shards[i], sent, request->size, &reply);
            free(sent);
            if (status != VC_OK) break;
            apply(edits, count, message++, &reply);
            lent[lent_count++] = exact_copy(&reply);
            status = vc_job_feed(job, lent[lent_count - 1], reply.size, count % 2);
        }
    }
    if (status == VC_OK && vc_job_borrows(job)) status = VC_FETCH; /* It has run out of rounds. */
    while (lent_count) free(lent[--lent_count]);
    vc_buffer_free(&reply);
    vc_workspace_free(workspace);
    return status;
}

/* Gives the index an overlay, unless damage stops that: one item of each action. */
static void change(const sample *s, vc_index *index, const vc_query *query, const uint32_t *nodes,
                   const edit *edits, size_t count) {
    static const uint8_t ACTIONS[] = {VC_ADD, VC_REMOVE, VC_REMOVE_NODE, VC_REPLACE, VC_TARGET};
    static const uint8_t TYPES[] = {1, VC_ANY_TYPE, VC_ANY_TYPE, 2, 2};
    enum { IDS = 7 };
    vc_buffer ids = {0};
    if (vc_ids_to_text(&index->ids, nodes, IDS, &ids) == VC_OK) {
        const vc_changes changes = {sizeof ACTIONS,
                                    ids.size,
                                    2,
                                    ACTIONS,
                                    index->default_types ? TYPES : NULL,
                                    (const char *)ids.at,
                                    (const uint64_t[]){1, 1},
                                    1 << 16};
        const vc_query no_pairs = {.timeout = 1e9, .wire_version = query->wire_version};
        vc_job *job = vc_change_new(index, &no_pairs, &changes);
        if (drive(s, index, job, edits, count) == VC_OK) index->ids.overlay = vc_change_result(job);
        vc_job_free(job);
    }
    vc_buffer_free(&ids);
}

static void ask(const sample *s, const choice *c, const edit *edits, size_t count) {
    vc_index index = s->index;
    const int kind = c->kind % KINDS;
    const bool fans_out = kind == FAN || kind == VC_COMMON_NEIGHBORS_FROM;
    uint32_t nodes[2 * PAIRS], found[3];
    for (int i = 0; i < 2 * PAIRS; i++)
        nodes[i] = c->nodes[fans_out && i < PAIRS ? 0 : i] % index.shape.nodes;
    uint32_t *degrees = calloc(index.shape.nodes, sizeof *degrees);
    held_view view;
    const bool path = kind > ROUTES && c->flags & PATH;
    vc_query query = {.view = make_view(&index, index.shape.nodes, c->view, degrees, &view),
                      .typed_path = path && index.default_types,
                      .count = fans_out || kind > ONE_PAIR ? PAIRS : 1,
                      .sources = nodes,
                      .targets = nodes + PAIRS,
                      .max_distance = c->limit < 32 ? c->limit : VC_UNREACHED,
                      .budget = c->limit < 64 ? 99 : 9999,
                      .timeout = 1e9,
                      .path = path,
                      .search = kind <= ROUTES || !(c->flags & NO_SEARCH),
                      .fan = kind == FAN,
                      .matrix = kind == MATRIX || kind == FAN,
                      .routes = kind == ROUTES,
                      .route_limit = kind == ROUTES && c->limit & 1 ? 5 : 0,
                      .wire_version = VC_WIRE_LISTS - c->wire % 8 / 2,
                      .brief = kind == BRIEF,
                      .heads_first = c->flags & HEADS_FIRST};
    if (count || c->flags & REMOTE) index.shards = NULL;
    vc_use_vector(c->flags & VECTOR);
    vc_ids_from_text(&index.ids,
                     "7\0n7\0"
                     "512",
                     3, found);
    if (c->flags & CHANGED)
        change(s, &index, &query, nodes + PAIRS - 1, edits, c->wire & 8 ? count : 0);
    const vc_social_query question = {
        .kind = kind,
        .direction = c->question % 2 + (c->question % 4 == 3 && kind == VC_COMMON_NEIGHBORS),
        .hops = 1u + c->question / 4 % 4,
        .limit = 1u + c->question / 16,
        .node_limit = VC_UNREACHED,
        .after = c->flags & AFTER ? "7" : NULL,
        .members = {c->nodes, 8 * sizeof c->nodes}};
    vc_job *job = kind < VC_SOCIAL_KINDS ? vc_social_job_new(&index, &query, &question)
                                         : vc_job_new(&index, &query);
    if (drive(s, &index, job, edits, count) == VC_OK && kind == BRIEF) {
        query.count = 1;
        query.brief = false;
        vc_job *alone = vc_job_new(&index, &query);
        if (vc_job_take_over(alone, job, 0) == VC_OK) drive(s, &index, alone, NULL, 0);
        vc_job_free(alone);
    }
    vc_job_free(job);
    vc_overlay_free((vc_overlay *)index.ids.overlay);
    free(degrees);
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
    damage(s, edits, count);
    if (c->sample > 240) vc_shard_check(&s->index.shape, &s->shards[c->limit & 1], &(uint32_t){0});
    ask(s, c, NULL, 0);
    damage(s, edits, count);
#endif
    return 0;
}

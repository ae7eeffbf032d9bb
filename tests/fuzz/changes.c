/* Fuzzes the applying of changes, over mapped or remote shards. Start it with tests/fuzz/run.
 *
 * An input picks a sample, and lists items. They are applied some at a time, to the core and to a
 * matrix, and distances and paths must then agree with Dijkstra's search of that matrix, in a view
 * that the input picks too. An item may also damage its change, which must then be refused or
 * applied with no stray access. */
#include "overlay/overlay.h"
#include "samples.c"

#define REQUIRE(condition) ((condition) ? (void)0 : (fputs(#condition "\n", stderr), abort()))

enum { NEW_NODES = 8, MOST_ITEMS = 80, MOST_ROUNDS = 100000 };

typedef struct {
    uint8_t kind, tail, head, weight;
} item;

/* By place: the index's nodes, and then those that may come. */
typedef struct {
    const sample *sample;
    uint32_t count;
    char id[MOST_NODES][24];
    bool present[MOST_NODES];
    uint64_t weight[MOST_NODES][MOST_NODES][SAMPLE_TYPES]; /* all of type 0, without types */
    uint32_t degrees[MOST_NODES];                          /* as the core notes them */
} model;

static vc_status run(const model *m, const vc_index *index, vc_job *job) {
    vc_workspace *workspace = vc_workspace_new(index);
    vc_buffer reply = {0};
    vc_status status;
    for (int round = 0; (status = vc_job_step(job, workspace)) == VC_FETCH; round++)
        for (int i = 0; i < 2; i++) {
            const vc_buffer *request = &vc_job_requests(job)[i];
            REQUIRE(round < MOST_ROUNDS);
            if (!request->size) continue;
            reply.size = 0;
            REQUIRE(!vc_shard_answer(&m->sample->index.shape, &m->sample->shards[i], request->at,
                                     request->size, &reply));
            REQUIRE(!vc_job_feed(job, reply.at, reply.size, false));
        }
    vc_buffer_free(&reply);
    vc_workspace_free(workspace);
    return status;
}

static void start_model(model *m, const sample *s) {
    const uint32_t nodes = s->index.shape.nodes;
    m->sample = s;
    m->count = nodes + NEW_NODES;
    REQUIRE(m->count <= MOST_NODES);
    memset(m->weight, UINT8_MAX, sizeof m->weight);
    memset(m->degrees, 0, sizeof m->degrees);
    for (uint32_t node = 0; node < m->count; node++) {
        m->present[node] = node < nodes;
        sprintf(m->id[node], "-%u", node);
        if (node >= nodes) continue;
        vc_buffer text = {0};
        vc_ids_to_text(&s->index.ids, &node, 1, &text);
        strcpy(m->id[node], (const char *)text.at);
        vc_buffer_free(&text);
        const vc_shard *shard = &s->shards[node >= s->ends[0]];
        const vc_side *side = &shard->side[VC_OUT];
        for (int more = 0; more <= (side->more.first != NULL); more++) {
            const vc_adjacency *arcs = more ? &side->more : &side->adjacency;
            const uint8_t *types = more ? side->more_types : side->types;
            const uint64_t *first = &arcs->first[node - shard->start];
            for (uint64_t i = first[0]; i < first[1]; i++)
                m->weight[node][arcs->head[i]][types ? types[i] : 0] =
                    arcs->weight ? arcs->weight[i] : 1;
        }
    }
}

static void set_edge(model *m, uint32_t tail, uint32_t head, uint8_t type, uint64_t weight) {
    if (weight != VC_UNREACHED) m->present[tail] = m->present[head] = true;
    if (tail == head) return;
    for (int each = 0; each < SAMPLE_TYPES; each++) {
        if (each != type && type != VC_ANY_TYPE) continue;
        m->weight[tail][head][each] = weight;
        if (!m->sample->index.shape.directed) m->weight[head][tail][each] = weight;
    }
}

/* Over the `types`, which are NULL for the default ones, less one type that is `avoided`. */
static uint64_t weight_of(const model *m, uint32_t tail, uint32_t head, const bool *types,
                          int avoided) {
    if (!types) types = m->sample->index.default_types;
    uint64_t least = VC_UNREACHED;
    for (int type = 0; type < SAMPLE_TYPES && avoided != VC_ANY_TYPE; type++)
        if (type != avoided && (!types || types[type]))
            least = VC_MIN(least, m->weight[tail][head][type]);
    return least;
}

typedef struct {
    uint8_t actions[MOST_ITEMS], types[MOST_ITEMS], listed_type;
    uint64_t weights[MOST_ITEMS];
    vc_buffer ids;
    size_t count, weight_count;
    uint32_t listing;
} batch;

static void name(batch *b, const model *m, uint32_t node) {
    vc_append(&b->ids, m->id[node], strlen(m->id[node]) + 1);
}

static void take(model *m, batch *b, item next) {
    static const uint8_t ACTIONS[] = {VC_ADD,    VC_ADD,         VC_ADD,     VC_REMOVE,
                                      VC_REMOVE, VC_REMOVE_NODE, VC_REPLACE, VC_TARGET};
    static const uint64_t WEIGHTS[] = {1, 1, 2, 3, 0, 17, 70000, (uint64_t)1 << 40};
    uint8_t action = ACTIONS[next.kind % 8];
    if (action == VC_TARGET && b->listing == VC_NONE) action = VC_ADD;
    const uint32_t tail = action == VC_TARGET ? b->listing : next.tail % m->count;
    uint32_t head = next.head % m->count;
    for (uint32_t i = 0; action == VC_REMOVE && i < m->count; i++) /* Most are of real edges. */
        if (weight_of(m, tail, head, NULL, -1) == VC_UNREACHED) head = (head + 1) % m->count;
    const uint64_t weight = m->sample->index.shape.weighted ? WEIGHTS[next.weight % 8] : 1;

    uint8_t type = m->sample->index.default_types ? next.weight >> 6 : 0;
    if (action == VC_REMOVE_NODE || (action == VC_REMOVE && next.weight & 1)) type = VC_ANY_TYPE;
    if (action == VC_TARGET) type = b->listed_type;
    b->types[b->count] = b->listed_type = type;
    b->actions[b->count++] = action;
    b->listing = action == VC_REPLACE || action == VC_TARGET ? tail : VC_NONE;
    if (action != VC_TARGET) name(b, m, tail);
    if (action == VC_REPLACE || action == VC_REMOVE_NODE) {
        m->present[tail] = action == VC_REPLACE;
        for (uint32_t other = 0; other < m->count; other++) {
            set_edge(m, tail, other, type, VC_UNREACHED);
            if (action == VC_REMOVE_NODE) set_edge(m, other, tail, type, VC_UNREACHED);
        }
        return;
    }
    name(b, m, head);
    if (action != VC_REMOVE) b->weights[b->weight_count++] = weight;
    set_edge(m, tail, head, type, action == VC_REMOVE ? VC_UNREACHED : weight);
}

/* The matrix of a view, by place. */
typedef struct {
    uint64_t weight[MOST_NODES][MOST_NODES];
    bool hidden[MOST_NODES], busy[MOST_NODES];
} seen;

static void look(const model *m, const vc_view *view, const uint32_t *nodes, seen *s) {
    for (uint32_t u = 0; u < m->count; u++) {
        uint64_t degree = 0;
        for (uint32_t v = 0; v < m->count; v++) {
            int avoided = -1;
            for (size_t i = 0; i < view->avoid_arc_count; i++)
                if (view->avoid_arcs[VC_OUT][i] == ((uint64_t)nodes[u] << 32 | nodes[v]))
                    avoided = view->avoid_arc_types[VC_OUT][i];
            s->weight[u][v] = weight_of(m, u, v, view->types, avoided);
            degree += view->degrees && VC_MIN(weight_of(m, u, v, NULL, -1),
                                              weight_of(m, v, u, NULL, -1)) != VC_UNREACHED;
        }
        s->hidden[u] =
            vc_set_has(view->hidden, nodes[u]) || (view->avoid_count && *view->avoid == nodes[u]);
        s->busy[u] = degree > view->max_degree;
    }
}

/* A busy node has a distance, as any may be a pair's end, but no path goes on from it. */
static void search(const model *m, const seen *s, uint32_t source, uint64_t *distance) {
    bool done[MOST_NODES] = {0};
    memset(distance, UINT8_MAX, m->count * sizeof *distance);
    if (!s->hidden[source]) distance[source] = 0;
    for (uint32_t node = source; node != VC_NONE;) {
        uint32_t nearest = VC_NONE;
        done[node] = true;
        for (uint32_t v = 0; v < m->count; v++) {
            if (!s->hidden[v] && (node == source || !s->busy[node]))
                distance[v] = VC_MIN(distance[v], vc_add(distance[node], s->weight[node][v]));
            if (!done[v] && (nearest == VC_NONE || distance[v] < distance[nearest])) nearest = v;
        }
        node = nearest;
    }
}

static void check_neighbors(const model *m, const seen *s, const vc_index *index, vc_query query,
                            uint32_t source) {
    uint64_t count = 0;
    for (uint32_t v = 0; v < m->count && !s->hidden[source]; v++)
        count += s->weight[source][v] != VC_UNREACHED && !s->hidden[v] && !s->busy[v];
    query.count = 1;
    query.path = query.typed_path = false;
    query.targets = query.sources;
    vc_job *job = vc_social_job_new(index, &query, &(vc_social_query){VC_NEIGHBORS, VC_OUT, 1, 1});
    REQUIRE(run(m, index, job) == VC_OK && vc_job_results(job)->total == count);
    vc_job_free(job);
}

static void check(model *m, const vc_index *index, uint32_t source, bool path, view_choice chosen,
                  uint32_t wire) {
    uint32_t sources[MOST_NODES], nodes[MOST_NODES], place[MOST_NODES];
    for (uint32_t i = 0; i < m->count; i++) {
        vc_ids_from_text(&index->ids, m->id[i], 1, &nodes[i]);
        REQUIRE((nodes[i] != VC_NONE) == m->present[i]);
        if (m->present[i]) place[nodes[i]] = i;
    }
    if (!m->present[source]) return;
    for (uint32_t i = 0; i < m->count; i++) sources[i] = nodes[source];
    held_view held;
    vc_query query = {.view = make_view(index, vc_node_count(index), chosen, m->degrees, &held),
                      .typed_path = path && index->default_types,
                      .count = m->count,
                      .sources = sources,
                      .targets = nodes,
                      .max_distance = VC_UNREACHED,
                      .budget = VC_UNREACHED,
                      .timeout = 1e9,
                      .path = path,
                      .search = true,
                      .wire_version = wire};
    static seen s;
    uint64_t distance[MOST_NODES];
    look(m, &held.view, nodes, &s);
    search(m, &s, source, distance);
    vc_job *job = vc_job_new(index, &query);
    REQUIRE(run(m, index, job) == VC_OK);
    const vc_results *results = vc_job_results(job);
    for (uint32_t i = 0; i < m->count; i++) {
        if (!m->present[i]) continue;
        REQUIRE(results->answers[i].lower == distance[i] &&
                results->answers[i].upper == distance[i]);
        if (!path || distance[i] == VC_UNREACHED) continue;
        const uint32_t *step = results->path_nodes + results->spans[i].start;
        uint64_t length = 0;
        REQUIRE(*step == nodes[source]);
        for (uint64_t hops = results->spans[i].length - 1; hops--; step++) {
            REQUIRE(!s.hidden[place[step[1]]] && !(hops && s.busy[place[step[1]]]));
            length = vc_add(length, s.weight[place[step[0]]][place[step[1]]]);
        }
        REQUIRE(*step == nodes[i] && length == distance[i]);
    }
    vc_job_free(job);
    check_neighbors(m, &s, index, query, source);
}

/* Moves the index on to the next revision, and frees the one before. */
static vc_status apply(const model *m, vc_index *index, const batch *b, uint64_t work,
                       uint32_t wire) {
    char *ids = malloc(b->ids.size); /* of its own size, so that a read past its end is seen */
    if (b->ids.size) memcpy(ids, b->ids.at, b->ids.size);
    vc_changes changes = {.count = b->count,
                          .id_bytes = b->ids.size,
                          .weight_count = b->weight_count,
                          .actions = b->actions,
                          .types = index->default_types ? b->types : NULL,
                          .ids = ids,
                          .weights = b->weights,
                          .work = work};
    vc_query query = {.max_distance = VC_UNREACHED, .timeout = 1e9, .wire_version = wire};
    vc_job *job = vc_change_new(index, &query, &changes);
    free(ids);
    vc_status status = run(m, index, job);
    if (status == VC_OK) {
        vc_overlay_free((vc_overlay *)index->ids.overlay);
        index->ids.overlay = vc_change_result(job);
        index->shape.zero_weights |= index->ids.overlay->zero_weight;
    }
    vc_job_free(job);
    return status;
}

static void damage(batch *b, item how) {
    if (how.tail % 4 == 0) b->ids.at[how.head % b->ids.size] ^= how.weight;
    if (how.tail % 4 == 1) b->ids.size = how.head % b->ids.size;
    if (how.tail % 4 == 2) b->actions[how.head % b->count] ^= how.weight;
    if (how.tail % 4 == 3 && b->weight_count)
        b->weights[how.head % b->weight_count] <<= how.weight % 64;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum { ENDS_CHANGE = 8, WITH_PATHS = 16, LITTLE_WORK = 32, DAMAGE = 255 };
    enum { HEAD = 2 + sizeof(view_choice) };
    if (size < HEAD) return 0;
    static model m;
    start_model(&m, &samples[data[0] % SAMPLES]);
    vc_index index = m.sample->index;
    if (data[1] & 1) index.shards = NULL;
    const uint32_t wire = !(data[1] & 2)        ? VC_WIRE_LISTS
                          : index.default_types ? VC_WIRE_VIEWS
                                                : VC_WIRE_TICKETS + data[1] / 8u % 3;
    vc_use_vector(data[1] & 4);

    const item *items = (const void *)(data + HEAD);
    const size_t count = VC_MIN((size - HEAD) / sizeof *items, MOST_ITEMS);
    batch b = {.listing = VC_NONE};
    for (size_t i = 0; i < count; i++) {
        const item next = items[i];
        take(&m, &b, next);
        const uint64_t work =
            next.kind & LITTLE_WORK && next.kind != DAMAGE ? 8u * next.weight : 1u << 30;
        if (next.kind == DAMAGE) {
            damage(&b, next);
            vc_status status = apply(&m, &index, &b, work, wire);
            REQUIRE(status == VC_OK || status == VC_MALFORMED);
            break;
        }
        if (!(next.kind & ENDS_CHANGE) && i + 1 < count) continue;
        REQUIRE(apply(&m, &index, &b, work, wire) == VC_OK);
        check(&m, &index, (next.tail + next.weight / 8u) % m.count, next.kind & WITH_PATHS,
              *(const view_choice *)(data + 2), wire);
        vc_buffer_free(&b.ids);
        b = (batch){.listing = VC_NONE};
    }
    vc_buffer_free(&b.ids);
    vc_overlay_free((vc_overlay *)index.ids.overlay);
    return 0;
}

/* The C core's whole interface; cffi reads this file, less its preprocessor lines.
 *
 * No function prints or exits. Bytes that come from a file or the wire are bounds-checked wherever
 * they are used, so damage gives VC_MALFORMED and never a stray access; only checksums, which are
 * the caller's, notice damage that leaves the structure whole. Records and trees
 * must be followed by VC_SLACK readable bytes. The caller owns what it passes in, and keeps it
 * alive as long as anything made from it. */
#ifndef VICINAL_H
#define VICINAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define VC_NONE 0xFFFFFFFFu              /* no node, slot or hub */
#define VC_UNREACHED 0xFFFFFFFFFFFFFFFFu /* an infinite distance */
#define VC_TWIN 0x80000000u              /* no node has this bit */

enum { VC_SLACK = 64, VC_HUB_BATCH = 64, VC_OWNER_BLOCKS = 1024 };
enum { VC_ANY_TYPE = 255 };
enum { VC_OUT, VC_IN };                 /* directions: distances from a node, and to it */
enum { VC_PLAIN, VC_DEAD_END, VC_HUB }; /* roles of a node */

typedef enum {
    VC_OK,
    VC_FETCH, /* send the job's requests, feed it the replies, and step again */
    VC_HEAVY, /* the next step may be long: give it a workspace */
    VC_SPENT, /* a search ran out of budget; a job reports this in the pair's answer */
    VC_NO_MEMORY,
    VC_MALFORMED,
    VC_DEADLINE,
    VC_CANCELLED,
    VC_OVERFLOW
} vc_status;

/* Bytes that the core allocated. Starts zeroed. */
typedef struct {
    uint8_t *at;
    size_t size, room;
} vc_buffer;
void vc_buffer_free(vc_buffer *buffer);

/* Chooses the vector kernels if `allowed` and the processor has them, and says whether it did. */
bool vc_use_vector(bool allowed);
/* Those in use: "avx2", "neon" or "portable". */
const char *vc_kernels_name(void);

/* ---- An index ---- */

typedef struct {
    uint32_t nodes, hubs, hub_bits;
    bool directed, weighted, zero_weights;
    uint32_t format, tree_nodes; /* the latter is how many nodes each hub's tree holds */
    uint32_t key_shift, key_factor, key_inverse, node_bits, tree_bits; /* set by vc_shape_derive */
    uint64_t row_bytes, tree_bytes;                                    /* likewise */
} vc_shape;
void vc_shape_derive(vc_shape *shape);

typedef struct {
    const uint64_t *first;
    const uint32_t *head;
    const uint64_t *weight; /* NULL when unweighted */
    uint64_t arcs;
} vc_adjacency;

typedef struct {
    const uint64_t *offsets;
    const uint8_t *records;
    uint64_t record_bytes;
    vc_adjacency adjacency;
    const uint8_t *trees;
    /* With types: that of each arc, and the arcs of all other types. index/list.h reads these. */
    const uint8_t *types, *more_types;
    vc_adjacency more;
} vc_side;

/* Nodes start..end-1, and the trees of every `shards`-th hub from hub `number` on. */
typedef struct {
    uint32_t number, shards, start, end;
    vc_side side[2];
} vc_shard;

/* The changes since an index was built, as of one revision. Immutable. */
typedef struct vc_overlay vc_overlay;

/* The user's ids, sorted: `integers`, or else names. */
typedef struct {
    uint32_t nodes;
    const uint32_t *position; /* node -> its place among the sorted ids */
    const uint64_t *integers;
    bool is_signed;
    const uint64_t *name_offsets;
    const uint8_t *name_text;
    uint64_t name_bytes;
    const uint32_t *slots; /* id -> node: indexed by id - least id if `direct`, else hashed */
    uint64_t slot_count;
    bool direct;
    bool integer_names;        /* the names are integers of both kinds, sorted by value */
    const vc_overlay *overlay; /* or NULL. Lookups of ids follow it, and so do the index's jobs. */
} vc_ids;

/* The nodes that borrow the record of another, their anchor. index/catalog.h reads these. */
typedef struct {
    const uint64_t *borrowers; /* a ranked set, or NULL if there are none */
    const uint32_t *anchor;    /* by rank; with VC_TWIN set for a twin */
    const uint64_t *step;      /* by rank: the weight of the arc to the anchor, if weighted */
    uint32_t count;
} vc_anchors;

typedef struct {
    vc_shape shape;
    vc_ids ids;
    const uint32_t *hub_nodes;
    const uint8_t *dead_ends; /* a bit a node */
    uint32_t shard_count, owner_shift;
    const uint32_t *shard_ends;
    const uint32_t *block_owner; /* the shard of node block << owner_shift */
    const vc_shard *shards;      /* NULL when they are remote */
    vc_anchors anchors[2];
    const uint64_t *tree_set;  /* the ranked set of the nodes in the hubs' trees, or NULL for all */
    const uint32_t *tree_node; /* by rank */
    const bool *default_types; /* for each of VC_ANY_TYPE + 1, or NULL without types */
} vc_index;

/* An unknown id becomes VC_NONE. `text` is `count` ids, each ended by NUL. */
void vc_ids_from_integers(const vc_ids *ids, const uint64_t *values, bool is_signed, size_t count,
                          uint32_t *nodes);
void vc_ids_from_text(const vc_ids *ids, const char *text, size_t count, uint32_t *nodes);
vc_status vc_ids_to_text(const vc_ids *ids, const uint32_t *nodes, size_t count, vc_buffer *text);
/* Fills the hashed slots, a power of two of them, which start as VC_NONE. */
void vc_ids_fill(const vc_ids *ids, uint32_t *slots);
/* Copies names that are integers in bytewise order into arrays of the same sizes, by value. */
vc_status vc_ids_sort_by_value(const vc_ids *ids, uint32_t *position, uint64_t *name_offsets,
                               uint8_t *name_text);

/* Checks every record, arc and tree. On VC_MALFORMED, `culprit` is the node at fault. */
vc_status vc_shard_check(const vc_shape *shape, const vc_shard *shard, uint32_t *culprit);
/* What a request costs a shard, in items. An event loop has time for VC_QUICK_ITEMS. */
enum { VC_QUICK_ITEMS = 256 };
uint64_t vc_request_work(const uint8_t *request, size_t size);
/* Appends to `reply`, whose size is a multiple of 8. */
vc_status vc_shard_answer(const vc_shape *shape, const vc_shard *shard, const uint8_t *request,
                          size_t size, vc_buffer *reply);

/* ---- Queries ---- */

enum { VC_PENDING, VC_FOUND, VC_NO_PATH, VC_FARTHER, VC_UNKNOWN, VC_BUDGET_SPENT, VC_UNSETTLED };
enum { VC_SHORT_SEARCH = 32768 }; /* arcs: few enough for an event loop to scan */
enum { VC_DEFAULT_BUDGET = 100000000 };
enum { VC_BY_NOTHING, VC_BY_HUB, VC_BY_VICINITY, VC_BY_SEARCH, VC_BY_COMPONENT };

/* A bit for each of the first `nodes`. */
typedef struct {
    const uint8_t *bits;
    uint32_t nodes;
} vc_set;

/* What a query leaves out of the graph. */
typedef struct {
    const bool *types;   /* those that it walks, as `default_types`; NULL for just those */
    bool beyond_default; /* some are no default ones, so that records bound nothing */
    bool no_default;     /* none is a default one */
    size_t avoid_count, avoid_arc_count;
    const uint32_t *avoid;             /* known nodes, strictly ascending */
    const uint64_t *avoid_arcs[2];     /* by direction: node << 32 | neighbor, ascending */
    const uint8_t *avoid_arc_types[2]; /* of each of those: VC_ANY_TYPE, unless it has `types` */
    vc_set hidden;                     /* the nodes that have a tag to avoid */
    uint64_t max_degree;
    uint32_t *degrees; /* NULL for no limit. Zeroed at first, and shared: see query/degree.h. */
} vc_view;

typedef struct {
    const vc_view *view; /* or NULL */
    bool typed_path;     /* with `path`, in a graph that has types: give those too */
    size_t count;
    const uint32_t *sources, *targets;
    uint64_t max_distance, budget;
    double timeout; /* seconds; infinite for none */
    bool path, search;
    bool fan;    /* every source is the same: take its record to the targets' shards */
    bool matrix; /* nodes recur: fetch each one's record, once */
    bool routes; /* list `route_limit` shortest paths of the one pair, or if that is 0 count them */
    uint64_t route_limit;
    uint32_t wire_version; /* what every remote shard understands: see wire/wire.h */
    bool brief; /* Only short work. A pair that needs more stays VC_UNSETTLED or, without `search`,
                   is VC_BUDGET_SPENT. */
    bool heads_first; /* spend rounds to save bytes, where that version allows */
} vc_query;

typedef struct {
    uint64_t lower, upper;
    uint32_t rounds;
    uint8_t status, method;
} vc_answer;

typedef struct {
    uint64_t start, length;
} vc_span;

typedef struct {
    vc_answer *answers;
    vc_span *spans; /* in `path_nodes`: one a pair if paths were asked for, or one a listed route */
    size_t span_count, path_node_count;
    uint32_t *path_nodes;
    const uint8_t *path_types; /* for `typed_path`: in the place of each arc's tail */
    /* A big integer, least limb first. Where routes are listed, at most `route_limit` + 1. */
    uint64_t *route_count;
    size_t route_limbs;
    const uint64_t *numbers; /* these three are for a vc_social_query */
    size_t number_count;
    uint64_t total;
    uint64_t rounds, bytes_fetched, probes, most_probes, arcs_scanned;
} vc_results;

/* A search's scratch memory: one thread at a time, any job of its index. NULL without memory. */
typedef struct vc_workspace vc_workspace;
vc_workspace *vc_workspace_new(const vc_index *index);
void vc_workspace_free(vc_workspace *workspace);

/* What all revisions of an index share. */
typedef struct {
    vc_workspace *idle;
    uint32_t wire_version; /* that of the oldest shard server */
} vc_common;
void vc_common_clear(vc_common *common);

/* One revision, as vicinal._direct takes it. */
typedef struct {
    vc_index index;
    vc_common *common;
    uint64_t revision;
    bool integer_ids;
} vc_engine;

/* A query in progress. Only vc_job_cancel may run beside another call on the same job. */
typedef struct vc_job vc_job;
vc_job *vc_job_new(const vc_index *index, const vc_query *query);
void vc_job_free(vc_job *job);
void vc_job_cancel(vc_job *job);
vc_status vc_job_step(vc_job *job, vc_workspace *workspace);
/* Gives a new job of one pair what a brief job, of the same index and options, had found of it. */
vc_status vc_job_take_over(vc_job *job, const vc_job *brief, size_t pair);
const vc_query *vc_job_query(const vc_job *job);
/* After VC_FETCH: each shard's request, empty where nothing is wanted. They are the job's. */
const vc_buffer *vc_job_requests(const vc_job *job);
/* A reply that is `lent` may be read in place: keep it as it is, whatever the status, until the job
 * is freed or no longer borrows. */
vc_status vc_job_feed(vc_job *job, const uint8_t *reply, size_t size, bool lent);
bool vc_job_borrows(const vc_job *job);
const vc_results *vc_job_results(const vc_job *job);

/* Distances as floats. Returns how many are missing from them: pairs that spent their budget, or
 * that a double cannot divide exactly. */
size_t vc_answers_to_floats(const vc_answer *answers, size_t count, double scale, double *out);

/* ---- Neighbors and k paths ----
 *
 * Each kind gives a status in its one answer, and besides:
 *
 *     VC_NEIGHBORS, VC_COMMON_NEIGHBORS   `path_nodes` is the first `limit` of `total` nodes
 *     VC_SUGGEST                          likewise, and `numbers` is their mutual friends
 *     VC_COUNT_NEIGHBORS                  `numbers` is the nodes at each hop, while there are any
 *     VC_K_PATHS                          `spans` is up to `limit` paths, `numbers` their lengths
 *     VC_NEAREST                          `path_nodes` is the nearest `limit` members
 *
 * VC_COMMON_NEIGHBORS_FROM has a pair for each target, with its nodes in `spans` and their total as
 * the answer's `lower`.
 */
enum {
    VC_NEIGHBORS,
    VC_COUNT_NEIGHBORS,
    VC_COMMON_NEIGHBORS,
    VC_SUGGEST,
    VC_K_PATHS,
    VC_NEAREST,
    VC_COMMON_NEIGHBORS_FROM,
    VC_SOCIAL_KINDS
};
enum { VC_THROUGH = 2 }; /* the direction of mutual friends that lie between the two */

typedef struct {
    int kind, direction;
    uint64_t hops, limit;
    uint64_t node_limit; /* a job of many lists stops once they hold more */
    const char *after;   /* or NULL. Only nodes with a later id are listed and counted. */
    vc_set members;      /* of VC_NEAREST */
} vc_social_query;

/* `query` has one pair. A question about one node has it at both ends. */
vc_job *vc_social_job_new(const vc_index *index, const vc_query *query,
                          const vc_social_query *question);

/* Of nodes whose `distances` ascend, puts the first `k` in order: by distance, and then by id. */
vc_status vc_nearest_first(const vc_ids *ids, uint32_t *nodes, const uint64_t *distances,
                           size_t count, size_t k);

/* ---- Changes ---- */

/* VC_REPLACE names a node, and each VC_TARGET after it names a head of its new list of arcs. */
enum { VC_ADD, VC_REMOVE, VC_REMOVE_NODE, VC_REPLACE, VC_TARGET };

/* VC_ADD and VC_REMOVE take two ids, and the others one. Each is ended by NUL. VC_ADD and VC_TARGET
 * take the next weight. */
typedef struct {
    size_t count, id_bytes, weight_count;
    const uint8_t *actions;
    /* For each action, or NULL without types. Removals may have VC_ANY_TYPE. */
    const uint8_t *types;
    const char *ids;
    const uint64_t *weights;
    uint64_t work;  /* about how many entries of hub rows it may read. The rest is a backlog. */
    bool arcs_only; /* leave the hub rows and the patch alone, so that every query must search */
} vc_changes;

/* A job that applies the items in order to a copy of the index's overlay, and goes on with that
 * one's backlog. `query` has no pairs. Bad items fail its first step, as VC_MALFORMED. */
vc_job *vc_change_new(const vc_index *index, const vc_query *query, const vc_changes *changes);
/* The overlay that such a job has made, for the caller to free. NULL without memory. */
vc_overlay *vc_change_result(const vc_job *job);
void vc_overlay_free(vc_overlay *overlay);

typedef struct {
    int64_t nodes, edges; /* more than the index has */
    uint64_t new_nodes;   /* numbered after the index's own, whether or not they are still there */
    uint64_t implied;     /* the edges that VC_REPLACE and VC_REMOVE_NODE have changed */
    uint64_t bytes, cuts;
    bool zero_weight;
    bool searching; /* it has a backlog */
} vc_overlay_summary;
vc_overlay_summary vc_overlay_summarize(const vc_overlay *overlay);

typedef struct {
    uint32_t tail, head;
    uint64_t weight; /* VC_UNREACHED if it is gone */
} vc_edited_arc;
/* Appends each arc that the overlay has a weight for, and says of each node whether it is there. */
vc_status vc_overlay_export(const vc_overlay *overlay, uint32_t nodes, vc_buffer *arcs,
                            bool *present);

typedef struct {
    vc_edited_arc arc;
    uint64_t type;
} vc_edited_type;
/* Likewise for each type of an arc. */
vc_status vc_overlay_export_typed(const vc_overlay *overlay, uint32_t nodes, vc_buffer *arcs);
/* How many more edges have a type than in the index. */
int64_t vc_overlay_type_edges(const vc_overlay *overlay, uint32_t type);

/* ---- Building. These trust their input, and may run side by side. ---- */

/* Labels weak components from 0, and orders the strong ones so that no arc leads to a later one. */
uint32_t vc_components(uint32_t nodes, const vc_adjacency *out, uint32_t *component);
vc_status vc_strong_order(uint32_t nodes, const vc_adjacency *out, uint32_t *order);

/* Marks the dead ends among nodes start..end-1. */
void vc_find_dead_ends(const vc_adjacency *out, const vc_adjacency *into, uint32_t start,
                       uint32_t end, uint8_t *roles);

/* Gives each pendant and twin of an undirected graph its anchor, and each other node itself. */
vc_status vc_find_anchors(uint32_t nodes, const vc_adjacency *arcs, uint32_t *anchor);

/* Writes the graph in which node v is old node from[v], old node u is to[u], and heads ascend.
 * `reverse` holds the same arcs, turned round. */
vc_status vc_renumber(uint32_t nodes, const vc_adjacency *reverse, const uint32_t *from,
                      const uint32_t *to, const uint64_t *first, uint32_t *head, uint64_t *weight);

/* Searches along `away` from up to VC_HUB_BATCH hubs; `back` holds the same arcs, turned round.
 * Either output may be NULL. `distances` is [node][VC_HUB_BATCH] integers of `width` bytes that
 * start as all ones: VC_OVERFLOW if one does not fit. `trees` starts zeroed. Weighted trees
 * come sooner with `distances`. */
vc_status vc_search_hubs(const vc_shape *shape, const vc_adjacency *away, const vc_adjacency *back,
                         const uint32_t *hubs, uint32_t count, uint32_t width, uint8_t *distances,
                         uint8_t *trees);

/* Every node's hub row and base, in one direction. */
typedef struct {
    const uint8_t *rows;
    const uint64_t *bases;
} vc_hub_rows;

/* Says of each weighted arc of nodes start..end-1 whether no way through a hub is shorter. */
void vc_find_short_arcs(const vc_shape *shape, const vc_adjacency *arcs, vc_hub_rows tails,
                        vc_hub_rows heads, uint32_t start, uint32_t end, bool *is_short);

typedef struct {
    vc_shape shape;
    vc_adjacency arcs[2];
    vc_adjacency core[2]; /* `arcs` without those that lead to a dead end */
    const uint8_t *roles;
    const uint32_t *component, *order;
    const uint32_t *anchors[2]; /* a node that is not its own has an empty record */
    vc_hub_rows hubs[2];
    uint32_t cap;
    bool paper;
} vc_recipe;

typedef struct {
    uint64_t bytes, entries, boundary, radius;
} vc_record_size;

/* Appends the records of `nodes` to `out`, and leaves VC_SLACK zero bytes after its end. */
vc_status vc_build_records(const vc_recipe *recipe, int direction, const uint32_t *nodes,
                           size_t count, vc_record_size *sizes, vc_buffer *out);

/* Says of each pair (sources[i], targets[i]) of sampled nodes whether its records settle it.
 * `nodes` and their `records` and `offsets` are by direction. */
vc_status vc_sample_settled(const vc_shape *shape, const uint32_t *const *nodes,
                            const uint8_t *const *records, const uint64_t *const *offsets,
                            const uint32_t *sources, const uint32_t *targets, size_t count,
                            bool *settled);

/* Swaps two paths at once, if the system can. */
bool vc_exchange(const char *a, const char *b);

/* ---- Benchmarks. These trust their input too. ---- */

/* The distance of each pair, by breadth-first search or Dijkstra's, from one end or both. */
vc_status vc_plain_search(uint32_t nodes, const vc_adjacency *out, const vc_adjacency *into,
                          const uint32_t *pairs, size_t count, bool both_ways, uint64_t *distances);
/* Each node's distance from the nearest of `sources`. */
vc_status vc_plain_nearest(uint32_t nodes, const vc_adjacency *arcs, const uint32_t *sources,
                           size_t count, uint64_t *distances);

#endif

/* A depth-first walk along the loopless paths of a graph of routes.
 *
 * A path can only meet itself within a strong component, and in a graph of shortest paths those
 * hold only arcs of weight zero. Wherever the walk has a choice inside one, it first looks whether
 * a way out is left. So it never wanders in a part that leads nowhere, and the work between two
 * paths is polynomial (Read and Tarjan, 1975). Without zero weights it never has to look. */
#ifndef VC_LOOPLESS_H
#define VC_LOOPLESS_H

#include "query/state.h"

/* The arcs of a pair's shortest paths. Each vertex is reached from the source, which is vertex 0,
 * and reaches the target. No arc enters the source or leaves the target. */
typedef struct {
    uint32_t vertices, target;
    vc_adjacency arcs;    /* each vertex's are in order of ids */
    const uint32_t *node; /* by vertex */
} vc_route_graph;

enum { VC_ROUTE_SOURCE = 0 };

typedef struct {
    uint32_t vertex;
    uint64_t arc;          /* the next one to try */
    size_t blocked_before; /* how many vertices were blocked when the walk came here */
} vc_walk_step;

typedef struct {
    vc_job *job;
    const vc_route_graph *graph;
    uint32_t *component;
    uint8_t *flags;               /* by vertex */
    VC_ARRAY(vc_walk_step) steps; /* the path so far */
    vc_nodes blocked;             /* its vertices, and those that it has cut off from the target */
    vc_nodes ahead;               /* see vc_walk_look */
} vc_walk;

/* The walk starts with no steps. Free it even if this fails. */
vc_status vc_walk_start(vc_walk *walk, vc_job *job, const vc_route_graph *graph);
void vc_walk_free(vc_walk *walk);

/* The next vertex that the last step leads to and that is not blocked, or VC_NONE. */
uint32_t vc_walk_next(vc_walk *walk);
/* Sets `open` to false if no loopless path goes on through `vertex`. If that took a look, `ahead`
 * is then what it saw, which with `whole` is all of the component that the path could still use.
 * Otherwise `ahead` is empty. */
vc_status vc_walk_look(vc_walk *walk, uint32_t vertex, bool whole, bool *open);
bool vc_walk_is_ahead(const vc_walk *walk, uint32_t vertex);
vc_status vc_walk_enter(vc_walk *walk, uint32_t vertex);
void vc_walk_leave(vc_walk *walk);

#endif

#include "query/loopless.h"

enum {
    BLOCKED = 1,
    AHEAD = 2,
    WAY_OUT = 4, /* an arc leads from it to another component */
    IN_CYCLE = 8 /* and this, to its own */
};

vc_status vc_walk_start(vc_walk *walk, vc_job *job, const vc_route_graph *graph) {
    const vc_adjacency *arcs = &graph->arcs;
    *walk = (vc_walk){.job = job, .graph = graph};
    walk->component = calloc(graph->vertices, sizeof *walk->component);
    walk->flags = calloc(graph->vertices, sizeof *walk->flags);
    if (!walk->component || !walk->flags) return VC_NO_MEMORY;
    VC_TRY(vc_strong_order(graph->vertices, arcs, walk->component));
    for (uint32_t vertex = 0; vertex < graph->vertices; vertex++)
        for (uint64_t arc = arcs->first[vertex]; arc < arcs->first[vertex + 1]; arc++) {
            bool stays = walk->component[arcs->head[arc]] == walk->component[vertex];
            walk->flags[vertex] |= stays ? IN_CYCLE : WAY_OUT;
        }
    return VC_OK;
}

void vc_walk_free(vc_walk *walk) {
    free(walk->component);
    free(walk->flags);
    free(walk->steps.at);
    free(walk->blocked.at);
    free(walk->ahead.at);
}

uint32_t vc_walk_next(vc_walk *walk) {
    const vc_adjacency *arcs = &walk->graph->arcs;
    vc_walk_step *step = &walk->steps.at[walk->steps.size - 1];
    while (step->arc < arcs->first[step->vertex + 1]) {
        uint32_t head = arcs->head[step->arc++];
        if (!(walk->flags[head] & BLOCKED)) return head;
    }
    return VC_NONE;
}

/* Clears a flag of the listed vertices from place `from` on, and drops them from the list. */
static void unflag(vc_walk *walk, vc_nodes *list, size_t from, uint8_t flag) {
    while (list->size > from) walk->flags[list->at[--list->size]] &= (uint8_t)~flag;
}

static vc_status flag(vc_walk *walk, vc_nodes *list, uint32_t vertex, uint8_t which) {
    VC_PUSH(*list, vertex);
    walk->flags[vertex] |= which;
    return VC_OK;
}

/* Adds to `ahead` the free vertices of its own component that `vertex` leads to. */
static vc_status look_past(vc_walk *walk, uint32_t vertex) {
    const vc_adjacency *arcs = &walk->graph->arcs;
    VC_TRY(vc_spend(walk->job, arcs->first[vertex + 1] - arcs->first[vertex]));
    for (uint64_t arc = arcs->first[vertex]; arc < arcs->first[vertex + 1]; arc++) {
        uint32_t head = arcs->head[arc];
        bool is_free = !(walk->flags[head] & (BLOCKED | AHEAD));
        if (is_free && walk->component[head] == walk->component[vertex])
            VC_TRY(flag(walk, &walk->ahead, head, AHEAD));
    }
    return VC_OK;
}

vc_status vc_walk_look(vc_walk *walk, uint32_t vertex, bool whole, bool *open) {
    enum { ITSELF_AND_ONE_WAY_ON = 2 };
    vc_nodes *ahead = &walk->ahead;
    unflag(walk, ahead, 0, AHEAD);
    *open = true;
    if (!(walk->flags[vertex] & IN_CYCLE)) return VC_OK;

    VC_TRY(flag(walk, ahead, vertex, AHEAD));
    VC_TRY(look_past(walk, vertex));
    if (ahead->size <= ITSELF_AND_ONE_WAY_ON) {
        unflag(walk, ahead, 0, AHEAD);
        return VC_OK;
    }
    *open = walk->flags[vertex] & WAY_OUT;
    for (size_t i = 1; i < ahead->size && (whole || !*open); i++) {
        *open |= (walk->flags[ahead->at[i]] & WAY_OUT) != 0;
        VC_TRY(look_past(walk, ahead->at[i]));
    }
    /* They stay cut off for as long as the path so far stands. */
    for (size_t i = 0; !*open && i < ahead->size; i++)
        VC_TRY(flag(walk, &walk->blocked, ahead->at[i], BLOCKED));
    return VC_OK;
}

bool vc_walk_is_ahead(const vc_walk *walk, uint32_t vertex) {
    return walk->flags[vertex] & AHEAD;
}

vc_status vc_walk_enter(vc_walk *walk, uint32_t vertex) {
    VC_PUSH(walk->steps,
            (vc_walk_step){vertex, walk->graph->arcs.first[vertex], walk->blocked.size});
    return flag(walk, &walk->blocked, vertex, BLOCKED);
}

void vc_walk_leave(vc_walk *walk) {
    unflag(walk, &walk->blocked, walk->steps.at[--walk->steps.size].blocked_before, BLOCKED);
}

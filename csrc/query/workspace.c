#include "query/workspace.h"

vc_workspace *vc_workspace_new(const vc_index *index) {
    vc_workspace *workspace = calloc(1, sizeof *workspace);
    if (!workspace || !(workspace->marks = calloc(index->shape.nodes, 1))) {
        free(workspace);
        return NULL;
    }
    for (uint32_t hub = 0; hub < index->shape.hubs; hub++)
        if (index->hub_nodes[hub] < index->shape.nodes)
            workspace->marks[index->hub_nodes[hub]] = VC_MARK_HUB;
    return workspace;
}

void vc_workspace_free(vc_workspace *workspace) {
    free(workspace->marks);
    for (int side = 0; side < 2; side++) {
        free(workspace->queue[side].at);
        vc_frontier_free(&workspace->frontier[side]);
    }
    free(workspace);
}

#include "query/workspace.h"

vc_status vc_workspace_fit(vc_workspace *workspace, const vc_index *index) {
    uint32_t nodes = vc_node_count(index);
    if (nodes <= workspace->nodes) return VC_OK;
    VC_TRY(vc_fit_nodes(&workspace->marks, &workspace->nodes, nodes, sizeof *workspace->marks));
    for (uint32_t hub = 0; hub < index->shape.hubs; hub++)
        if (vc_hub_has_rows(index, hub)) workspace->marks[index->hub_nodes[hub]] = VC_MARK_HUB;
    return VC_OK;
}

vc_workspace *vc_workspace_new(const vc_index *index) {
    vc_workspace *workspace = calloc(1, sizeof *workspace);
    if (workspace && vc_workspace_fit(workspace, index) == VC_OK) return workspace;
    free(workspace);
    return NULL;
}

void vc_workspace_free(vc_workspace *workspace) {
    free(workspace->marks);
    for (int side = 0; side < 2; side++) {
        free(workspace->queue[side].at);
        vc_frontier_free(&workspace->frontier[side]);
    }
    free(workspace);
}

void vc_common_clear(vc_common *common) {
    for (vc_workspace *workspace; (workspace = common->idle);) {
        common->idle = workspace->next;
        vc_workspace_free(workspace);
    }
}

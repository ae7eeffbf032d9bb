/* Answers pairs from the index that it is linked with: answers vector|portable < PAIRS
 * For each line of two ids, it prints the status, the upper bound and the path. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/base.h"

extern const vc_index embedded_index;

static vc_status print_answer(const uint32_t ends[2], vc_workspace *workspace, vc_buffer *text) {
    const vc_query query = {.count = 1,
                            .sources = ends,
                            .targets = ends + 1,
                            .max_distance = VC_UNREACHED,
                            .budget = UINT64_MAX,
                            .timeout = INFINITY,
                            .path = true,
                            .search = true};
    vc_job *job = vc_job_new(&embedded_index, &query);
    VC_TRY(vc_job_step(job, workspace));
    const vc_results *results = vc_job_results(job);
    printf("%d %" PRIu64, results->answers->status, results->answers->upper);
    for (size_t i = 0; i < results->spans->length; i++) {
        text->size = 0;
        VC_TRY(vc_ids_to_text(&embedded_index.ids, results->path_nodes + results->spans->start + i,
                              1, text));
        printf(" %s", (const char *)text->at);
    }
    printf("\n");
    vc_job_free(job);
    return VC_OK;
}

int main(int count, char **words) {
    bool vector = count > 1 && !strcmp(words[1], "vector");
    if (vc_use_vector(vector) != vector) return 1;
    for (uint32_t shard = 0, culprit; shard < embedded_index.shard_count; shard++)
        if (vc_shard_check(&embedded_index.shape, &embedded_index.shards[shard], &culprit))
            return 1;

    vc_workspace *workspace = vc_workspace_new(&embedded_index);
    vc_buffer text = {0};
    char ids[2][100];
    while (scanf("%99s %99s", ids[0], ids[1]) == 2) {
        uint32_t ends[2];
        for (int side = 0; side < 2; side++)
            vc_ids_from_text(&embedded_index.ids, ids[side], 1, &ends[side]);
        if (print_answer(ends, workspace, &text) != VC_OK) return 1;
    }
    return 0;
}

#include "query/single.h"

#include "query/batch.h"
#include "query/job.h"

vc_status vc_answer_single(vc_single *single, vc_workspace *workspace) {
    single->query.count = 1;
    single->query.sources = &single->source;
    single->query.targets = &single->target;
    single->path.size = 0;

    vc_span span = {0};
    vc_job job;
    vc_job_init(&job, single->index, &single->query, &vc_batch);
    job.results.answers = &single->answer;
    job.spans.at = &span;
    job.paths = single->path;
    job.path_types = single->types;
    vc_status status = vc_job_step(&job, workspace);
    single->path = job.paths;
    single->types = job.path_types;
    return status;
}

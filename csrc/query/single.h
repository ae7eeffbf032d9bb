/* One pair over mapped shards. It runs the code of a batch, on state that lives on the stack. */
#ifndef VC_SINGLE_H
#define VC_SINGLE_H

#include "base/base.h"

typedef struct {
    const vc_index *index;
    vc_query query; /* only its limits, `path` and `search` */
    uint32_t source, target;
    vc_answer answer;
    vc_nodes path;   /* starts empty; the caller frees it */
    vc_buffer types; /* likewise */
} vc_single;

/* As vc_job_step. After VC_HEAVY, call it again with a workspace. */
vc_status vc_answer_single(vc_single *single, vc_workspace *workspace);

#endif

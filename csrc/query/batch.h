/* The kind of job that answers its query's pairs. */
#ifndef VC_BATCH_H
#define VC_BATCH_H

#include "query/state.h"

extern const vc_job_kind vc_batch;

#endif

/* One pair of a job's query. */
#ifndef VC_PAIR_H
#define VC_PAIR_H

#include "query/state.h"

/* Answers pair `i`, from its beginning or from after vc_find_ends and vc_meet_hubs. */
vc_status vc_answer_pair(vc_job *job, size_t i);
vc_status vc_finish_pair(vc_job *job, size_t i, vc_pair *pair);

#endif

/* The k shortest loopless paths of a pair. */
#ifndef VC_K_PATHS_H
#define VC_K_PATHS_H

#include "base/base.h"

vc_job *vc_k_paths_new(const vc_index *index, const vc_query *query,
                       const vc_social_query *question);

#endif

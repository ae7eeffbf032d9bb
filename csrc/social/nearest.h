#ifndef VC_NEAREST_H
#define VC_NEAREST_H

#include "vicinal.h"

/* For VC_NEAREST. The query has a view, with the set as its `members`. */
vc_job *vc_nearest_new(const vc_index *index, const vc_query *query,
                       const vc_social_query *question);

#endif

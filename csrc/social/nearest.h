#ifndef VC_NEAREST_H
#define VC_NEAREST_H

#include "vicinal.h"

vc_job *vc_nearest_new(const vc_index *index, const vc_query *query,
                       const vc_social_query *question);

#endif

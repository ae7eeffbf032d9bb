/* What queries need of an edge that the grown graph has gained, beside its edit and the rows. */
#ifndef VC_ADMIT_H
#define VC_ADMIT_H

#include "query/state.h"

/* `ends` are its tail and its head. It may be called again, as after VC_FETCH. */
vc_status vc_admit_edge(vc_overlay *overlay, vc_job *job, const uint32_t ends[2]);

#endif

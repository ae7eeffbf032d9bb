/* The searches of an unweighted graph. search.h says what a search does. */
#ifndef VC_LEVELS_H
#define VC_LEVELS_H

#include "query/members.h"

vc_status vc_search_levels(vc_job *job, vc_pair *pair, vc_search_kind kind);
vc_status vc_nearest_by_levels(vc_job *job, vc_members *members);

#endif

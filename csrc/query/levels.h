/* The search of an unweighted graph. search.h says what a search does. */
#ifndef VC_LEVELS_H
#define VC_LEVELS_H

#include "query/state.h"

vc_status vc_search_levels(vc_job *job, vc_pair *pair, bool resume);

#endif

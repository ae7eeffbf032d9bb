#ifndef VC_PAGE_H
#define VC_PAGE_H

#include "vicinal.h"

/* For VC_COMMON_NEIGHBORS_FROM. Every source of the query is the same. */
vc_job *vc_page_new(const vc_index *index, const vc_query *query, const vc_social_query *question);

#endif

/* The first few of many nodes: those with the highest score, and then in order of ids.
 * It holds at most twice as many as it will give. */
#ifndef VC_RANKING_H
#define VC_RANKING_H

#include "base/base.h"

typedef struct {
    uint64_t order; /* of its id */
    uint32_t score, node;
} vc_ranked;

/* Starts zeroed but for `limit`. Released by free(entries.at). */
typedef struct {
    uint64_t limit;
    VC_ARRAY(vc_ranked) entries;
    bool is_full; /* then an entry must not come after `last` */
    vc_ranked last;
} vc_ranking;

/* Offers distinct nodes that all have one score. */
vc_status vc_ranking_offer(vc_ranking *ranking, const vc_ids *ids, const uint32_t *nodes,
                           size_t count, uint32_t score);
/* Sorts the entries, and cuts them to the limit. */
vc_status vc_ranking_sort(vc_ranking *ranking, const vc_ids *ids);

#endif

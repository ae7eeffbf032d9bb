/* Heads first: a large remote batch spends two more rounds, to move a quarter of the bytes.
 *
 * The first round fetches each pair's two heads, which give its hub bound. The second fetches the
 * levels that the bound leaves open, of the end where they are smaller. The third carries those to
 * the other end's shard, which meets them with its own record. A pair within one shard is met
 * there at once. */
#ifndef VC_HEADS_H
#define VC_HEADS_H

#include "query/state.h"

/* Every pair has tickets from the start, and those of a larger job would fill the cache. */
enum { VC_MOST_HEADS_FIRST = 1 << 18 };

VC_INLINE bool vc_goes_heads_first(const vc_query *query) {
    return query->heads_first && query->wire_version >= VC_WIRE_TICKETS && !query->fan &&
           !query->matrix && query->count <= VC_MOST_HEADS_FIRST;
}

/* Gives bounds on pair `i`, whose records are those of `ends`. If they decide nothing, the pair
 * needs both records after all. */
vc_status vc_ask_heads_first(vc_job *job, size_t i, const uint32_t ends[2], vc_verdict *verdict);

#endif

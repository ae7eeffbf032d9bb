/* Whether a way through a hub is as short as another. */
#ifndef VC_COVER_H
#define VC_COVER_H

#include "record/kernels.h"

enum { VC_CACHE_LINE = 64 };

VC_INLINE void vc_prefetch_row(const vc_shape *shape, vc_hub_rows all, uint32_t node) {
    enum { MOST = 8 * VC_CACHE_LINE };
    __builtin_prefetch(&all.bases[node]);
    for (uint64_t at = 0; at < VC_MIN(shape->row_bytes, MOST); at += VC_CACHE_LINE)
        __builtin_prefetch(all.rows + node * shape->row_bytes + at);
}

/* Whether a hub joins `tail` to `head` within `distance`. The busiest hubs most often do, so the
 * rows are read in pieces that double. */
VC_INLINE bool vc_hub_within(const vc_shape *shape, vc_hub_rows tails, uint32_t tail,
                             vc_hub_rows heads, uint32_t head, uint64_t distance) {
    uint64_t bases = vc_add(tails.bases[tail], heads.bases[head]);
    if (bases > distance) return false;
    const uint8_t *a = tails.rows + tail * shape->row_bytes;
    const uint8_t *b = heads.rows + head * shape->row_bytes;
    for (uint64_t from = 0, to; from < shape->row_bytes; from = to) {
        to = VC_MIN(2 * from + VC_CACHE_LINE, shape->row_bytes);
        if (vc_kernel.least_sum(a + from, b + from, to - from, shape->hub_bits) <= distance - bases)
            return true;
    }
    return false;
}

#endif

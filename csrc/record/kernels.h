/* The inner loops, in plain C, AVX2 and NEON, which all give the same results. */
#ifndef VC_KERNELS_H
#define VC_KERNELS_H

#include "record/table.h"

typedef struct {
    /* The slot of `key`, or VC_NONE. */
    uint32_t (*find)(const vc_table *table, uint32_t key);
    /* The first slot of `scanned`, from `slot` on, whose key is also in `probed`, or VC_NONE. */
    uint32_t (*next_common)(const vc_table *scanned, const vc_table *probed, uint32_t slot);
    /* The place of the first of `nodes` that the table holds, or `count`. They need no slack. */
    uint64_t (*first_held)(const vc_shape *shape, const vc_table *table, const uint32_t *nodes,
                           uint64_t count);
    /* The least a[h] + b[h] over two hub rows, in which all ones is infinite; or VC_UNREACHED. */
    uint64_t (*least_sum)(const uint8_t *a, const uint8_t *b, uint64_t bytes, uint32_t bits);
} vc_kernels;

extern vc_kernels vc_kernel;
extern const vc_kernels vc_portable;
/* NULL where the processor lacks them. */
const vc_kernels *vc_avx2(void);
const vc_kernels *vc_neon(void);

VC_INLINE const vc_kernels *vc_vector(void) {
    return vc_avx2() ? vc_avx2() : vc_neon();
}

VC_INLINE uint64_t vc_row_at(const uint8_t *row, uint32_t hub, uint32_t bits) {
    uint64_t offset = vc_unpack(row, hub, bits);
    return offset == vc_ones(bits) ? VC_UNREACHED : offset;
}

#endif

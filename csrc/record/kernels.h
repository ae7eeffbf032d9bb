/* The inner loops, in plain C, AVX2 and NEON, which all give the same results. */
#ifndef VC_KERNELS_H
#define VC_KERNELS_H

#include "record/table.h"

enum { VC_DECODED = 64 };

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
    /* The nodes in the slots from `slot`, a multiple of VC_DECODED, up to that many or the table's
     * end. An empty or damaged slot gives the number of nodes. `nodes` has room for them all. */
    void (*decode)(const vc_shape *shape, const vc_table *table, uint32_t slot, uint32_t *nodes);
} vc_kernels;

extern vc_kernels vc_kernel;
extern const vc_kernels vc_portable;
/* NULL where the processor lacks them. */
const vc_kernels *vc_avx2(void);
const vc_kernels *vc_neon(void);

/* NEON's too. */
void vc_decode_portably(const vc_shape *shape, const vc_table *table, uint32_t slot,
                        uint32_t *nodes);

VC_INLINE const vc_kernels *vc_vector(void) {
    return vc_avx2() ? vc_avx2() : vc_neon();
}

/* It reads no byte past the cell, so a row needs no slack. */
VC_INLINE uint64_t vc_row_at(const uint8_t *row, uint32_t hub, uint32_t bits) {
    const uint8_t *at = row + (size_t)hub * bits / 8;
    uint64_t cell = bits == 4    ? *at >> hub % 2 * 4 & 15u
                    : bits == 8  ? *at
                    : bits == 16 ? vc_load16(at)
                    : bits == 32 ? vc_load16(at) | vc_load16(at + 2) << 16
                                 : vc_load64(at);
    return cell == vc_ones(bits) ? VC_UNREACHED : cell;
}

#endif

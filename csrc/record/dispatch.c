/* The switch between the portable kernels and this processor's vector twins. */
#include "record/kernels.h"

vc_kernels vc_kernel;

bool vc_use_vector(bool allowed) {
    const vc_kernels *vector = allowed ? vc_vector() : NULL;
    vc_kernel = vector ? *vector : vc_portable;
    return vector != NULL;
}

const char *vc_kernels_name(void) {
    return vc_kernel.find == vc_portable.find ? "portable" : vc_avx2() ? "avx2" : "neon";
}

__attribute__((constructor)) static void start_portable(void) {
    vc_use_vector(false);
}

/* A question about neighbors over mapped shards, in one call, with no job on the heap.
 *
 * As in pair.h, what is out of the ordinary gives None. */
#ifndef VC_PYTHON_SOCIAL_H
#define VC_PYTHON_SOCIAL_H

#include "python/engine.h"

extern PyMethodDef vc_social_functions[];

#endif

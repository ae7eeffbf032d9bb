/* One pair over mapped shards, in one call, with no job on the heap.
 *
 * What is out of the ordinary, such as an unknown id, gives None. The caller then asks a job, so
 * that each error is worded in one place. */
#ifndef VC_PYTHON_PAIR_H
#define VC_PYTHON_PAIR_H

#include "python/engine.h"

extern PyMethodDef vc_pair_functions[];

#endif

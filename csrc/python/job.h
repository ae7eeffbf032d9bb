/* The base class of Job: all that a server does to a job for each call and each round. */
#ifndef VC_PYTHON_JOB_H
#define VC_PYTHON_JOB_H

#include "python/engine.h"

PyObject *vc_python_job_type(void);
extern PyMethodDef vc_job_functions[];

#endif

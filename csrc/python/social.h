/* A question about neighbors in one call, with no job on the heap. module.c has the conventions. */
#ifndef VC_PYTHON_SOCIAL_H
#define VC_PYTHON_SOCIAL_H

#include "python/ids.h"

PyObject *vc_python_neighborhood(PyObject *module, PyObject *const *given, Py_ssize_t count);

#endif

/* The embedded index's questions about neighbors, as methods in C.
 *
 * A Python frame would be a quarter of such a call. So each Python method is replaced by one that
 * answers the plain cases itself, and hands all others, errors included, to the method replaced. */
#ifndef VC_PYTHON_METHODS_H
#define VC_PYTHON_METHODS_H

#include "python/ids.h"

/* method(kind, owner, function, doc, default_limit, budget, listing) gives the replacement for the
 * `function` of the class `owner`. `doc` starts with its signature. */
PyObject *vc_python_method(PyObject *module, PyObject *arguments);

#endif

/* What the parts of vicinal._direct share: engines, their workspaces, rows, and failures. */
#ifndef VC_PYTHON_ENGINE_H
#define VC_PYTHON_ENGINE_H

#include "python/ids.h"

#define VC_FAST(function) (PyCFunction)(void (*)(void))(function), METH_FASTCALL

/* What Python has defined for the core's use: see `bind`. They are held for good. */
extern struct vc_python_bound {
    PyObject *check, *steps;
    PyTypeObject *row, *listing;
} vc_bound;

/* The base class of Engine, whose `address` is that of a vc_engine. */
PyObject *vc_python_engine_type(void);
/* NULL for anything but an Engine. Raises nothing. */
const vc_engine *vc_python_engine(PyObject *engine);

/* Each is false, with an exception, unless all is as it should be. */
bool vc_python_check(vc_status status);
bool vc_python_count(Py_ssize_t given, Py_ssize_t wanted);
/* Copies the query at an address, and gives it a timeout, which may be None. */
bool vc_python_query(const vc_engine *engine, PyObject *address, PyObject *timeout,
                     vc_query *query);

/* An idle workspace or a new one, or NULL without memory. The GIL guards the idle ones. */
vc_workspace *vc_take_workspace(const vc_engine *engine);
void vc_put_workspace(const vc_engine *engine, vc_workspace *workspace);

/* A new Row, or NULL with an exception. `path` and `types` are NULL if there are none. */
PyObject *vc_python_row(const vc_ids *ids, bool integers, const vc_answer *answer,
                        const uint32_t *path, size_t length, const char *types);

#endif

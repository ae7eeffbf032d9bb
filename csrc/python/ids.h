/* Between Python's ids and nodes, through the stable ABI of Python 3.10. */
#ifndef VC_PYTHON_IDS_H
#define VC_PYTHON_IDS_H

#ifndef Py_LIMITED_API
#define Py_LIMITED_API 0x030A0000
#endif
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "base/base.h"

/* VC_NONE for an id that is not in the graph, or is no plain integer or string. Raises nothing. */
uint32_t vc_python_node(const vc_ids *ids, PyObject *id);
/* A node's id, as an integer or as a string. `text` is scratch. NULL if the dictionary is damaged
 * or memory is short, maybe with an exception. */
PyObject *vc_python_id(const vc_ids *ids, bool integers, uint32_t node, vc_buffer *text);
/* A new list of the nodes' ids, as `integers` or as strings. NULL, with no exception, if the
 * dictionary is damaged or memory is short. */
PyObject *vc_python_ids(const vc_ids *ids, bool integers, const uint32_t *nodes, size_t count);

/* Takes the item, which may be NULL. False if it is, or if memory is short. */
VC_INLINE bool vc_python_append(PyObject *list, PyObject *item) {
    bool done = item && !PyList_Append(list, item);
    Py_XDECREF(item);
    return done;
}

#endif

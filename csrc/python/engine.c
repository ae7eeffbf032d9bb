#include "python/engine.h"

#include <math.h>
#include <structmember.h>

#include "query/workspace.h"

struct vc_python_bound vc_bound;

typedef struct {
    PyObject base;
    unsigned long long address;
} engine_object;

static PyTypeObject *engine_type;

PyObject *vc_python_engine_type(void) {
    static PyMemberDef members[] = {{"address", T_ULONGLONG, offsetof(engine_object, address)},
                                    {0}};
    static PyType_Slot slots[] = {{Py_tp_members, members}, {0}};
    static PyType_Spec spec = {"vicinal._direct.Engine", sizeof(engine_object), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    if (!engine_type) engine_type = (PyTypeObject *)PyType_FromSpec(&spec);
    return Py_XNewRef((PyObject *)engine_type);
}

const vc_engine *vc_python_engine(PyObject *engine) {
    if (!PyObject_TypeCheck(engine, engine_type)) return NULL;
    return (const vc_engine *)(uintptr_t)((engine_object *)engine)->address;
}

bool vc_python_check(vc_status status) {
    if (status != VC_OK) Py_XDECREF(PyObject_CallFunction(vc_bound.check, "i", (int)status));
    return status == VC_OK;
}

bool vc_python_count(Py_ssize_t given, Py_ssize_t wanted) {
    if (given != wanted) PyErr_Format(PyExc_TypeError, "it takes %zd arguments", wanted);
    return given == wanted;
}

bool vc_python_query(const vc_engine *engine, PyObject *address, PyObject *timeout,
                     vc_query *query) {
    const vc_query *prepared = PyLong_AsVoidPtr(address);
    if (!prepared) return false;
    *query = *prepared;
    query->wire_version = engine->common->wire_version;
    query->timeout = timeout == Py_None ? INFINITY : PyFloat_AsDouble(timeout);
    return query->timeout != -1 || !PyErr_Occurred();
}

vc_workspace *vc_take_workspace(const vc_engine *engine) {
    vc_workspace *workspace = engine->common->idle;
    if (!workspace) return vc_workspace_new(&engine->index);
    engine->common->idle = workspace->next;
    return workspace;
}

void vc_put_workspace(const vc_engine *engine, vc_workspace *workspace) {
    workspace->next = engine->common->idle;
    engine->common->idle = workspace;
}

PyObject *vc_python_row(const vc_ids *ids, bool integers, const vc_answer *answer,
                        const uint32_t *path, size_t length, const char *types) {
    PyObject *nodes = path ? vc_python_ids(ids, integers, path, length) : Py_NewRef(Py_None);
    if (!nodes) {
        vc_python_check(VC_MALFORMED);
        return NULL;
    }
    PyObject *fields[] = {PyLong_FromLong(answer->status),
                          PyLong_FromLong(answer->method),
                          PyLong_FromUnsignedLong(answer->rounds),
                          PyLong_FromUnsignedLongLong(answer->lower),
                          PyLong_FromUnsignedLongLong(answer->upper),
                          nodes,
                          path && types ? PyBytes_FromStringAndSize(types, (Py_ssize_t)length - 1)
                                        : Py_NewRef(Py_None)};
    const Py_ssize_t count = sizeof fields / sizeof *fields;
    PyObject *row = PyType_GenericAlloc(vc_bound.row, count);
    for (Py_ssize_t i = 0; i < count; i++) {
        if (!fields[i]) Py_CLEAR(row);
        if (row)
            PyTuple_SetItem(row, i, fields[i]);
        else
            Py_XDECREF(fields[i]);
    }
    return row;
}

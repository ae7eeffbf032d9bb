/* vicinal._direct: the calls that are too short to pay for cffi. It shares cffi's library file.
 *
 * Each takes the address of a vc_index over mapped shards, which its caller keeps alive. What is
 * out of the ordinary, such as an unknown id, gives None: the caller then asks a job, so that each
 * error is worded in one place. */
#include "python/ids.h"

#include <math.h>

#include "python/methods.h"
#include "query/single.h"

/* The arguments of `pair`. MAX_DISTANCE and TIMEOUT may be None. */
enum {
    INDEX,
    INTEGERS,
    WORKSPACES,
    SOURCE,
    TARGET,
    PATH,
    SEARCH,
    BUDGET,
    MAX_DISTANCE,
    TIMEOUT,
    ARGUMENTS
};

/* Lets go of the GIL. `workspaces.take()` gives a tuple that starts with a workspace's address, and
 * `workspaces.put` takes it back. False with an exception. */
static bool search(vc_single *single, PyObject *workspaces, vc_status *status) {
    PyObject *taken = PyObject_CallMethod(workspaces, "take", NULL);
    if (!taken) return false;
    PyObject *address = PyTuple_GetItem(taken, 0);
    vc_workspace *workspace = address ? PyLong_AsVoidPtr(address) : NULL;
    if (workspace) {
        PyThreadState *thread = PyEval_SaveThread();
        *status = vc_answer_single(single, workspace);
        PyEval_RestoreThread(thread);
        Py_XDECREF(PyObject_CallMethod(workspaces, "put", "(O)", taken));
    }
    Py_DECREF(taken);
    return !PyErr_Occurred();
}

static PyObject *row_of(const vc_single *single, bool integers) {
    const vc_answer *answer = &single->answer;
    PyObject *path =
        single->query.path && answer->status == VC_FOUND
            ? vc_python_ids(&single->index->ids, integers, single->path.at, single->path.size)
            : Py_NewRef(Py_None);
    if (!path) return Py_NewRef(Py_None);
    PyObject *fields[] = {PyLong_FromLong(answer->status),
                          PyLong_FromLong(answer->method),
                          PyLong_FromLong(0),
                          PyLong_FromUnsignedLongLong(answer->lower),
                          PyLong_FromUnsignedLongLong(answer->upper),
                          path};
    const Py_ssize_t count = sizeof fields / sizeof *fields;
    PyObject *row = PyTuple_New(count);
    for (Py_ssize_t i = 0; i < count; i++) {
        if (!fields[i]) Py_CLEAR(row);
        if (row)
            PyTuple_SetItem(row, i, fields[i]);
        else
            Py_XDECREF(fields[i]);
    }
    return row;
}

/* False unless the shards are mapped and both ids are in the graph. */
static bool find_ends(vc_single *single, PyObject *source, PyObject *target) {
    if (!single->index->shards) return false;
    single->source = vc_python_node(&single->index->ids, source);
    single->target = vc_python_node(&single->index->ids, target);
    return single->source != VC_NONE && single->target != VC_NONE;
}

/* settled(handle, source, target), with an Engine's handle. It is the commonest call, and a row
 * and the arguments of `pair` would add a quarter to it. */
static PyObject *settled(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    enum { HANDLE, FROM, TO, COUNT };
    (void)module;
    if (count != COUNT) return PyErr_Format(PyExc_TypeError, "settled takes %d arguments", COUNT);
    PyObject *address = PyTuple_GetItem(given[HANDLE], 0);
    vc_single single = {.index = address ? PyLong_AsVoidPtr(address) : NULL,
                        .query = {.max_distance = VC_UNREACHED, .timeout = INFINITY}};
    if (!single.index) return NULL;
    bool found = find_ends(&single, given[FROM], given[TO]) &&
                 vc_answer_single(&single, NULL) == VC_OK && single.answer.status == VC_FOUND;
    free(single.path.at);
    return found ? PyLong_FromUnsignedLongLong(single.answer.upper) : Py_NewRef(Py_None);
}

static PyObject *pair(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (count != ARGUMENTS)
        return PyErr_Format(PyExc_TypeError, "pair takes %d arguments", ARGUMENTS);
    vc_single single = {.index = PyLong_AsVoidPtr(given[INDEX])};
    single.query.path = given[PATH] == Py_True;
    single.query.search = given[SEARCH] == Py_True;
    single.query.budget = PyLong_AsUnsignedLongLong(given[BUDGET]);
    single.query.max_distance = given[MAX_DISTANCE] == Py_None
                                    ? VC_UNREACHED
                                    : PyLong_AsUnsignedLongLong(given[MAX_DISTANCE]);
    single.query.timeout = given[TIMEOUT] == Py_None ? INFINITY : PyFloat_AsDouble(given[TIMEOUT]);
    if (PyErr_Occurred()) return NULL;
    if (!find_ends(&single, given[SOURCE], given[TARGET])) return Py_NewRef(Py_None);

    PyObject *result = NULL;
    vc_status status = vc_answer_single(&single, NULL);
    if (status != VC_HEAVY || search(&single, given[WORKSPACES], &status))
        result = status == VC_OK ? row_of(&single, given[INTEGERS] == Py_True) : Py_NewRef(Py_None);
    free(single.path.at);
    return result;
}

#define FAST(function) (PyCFunction)(void (*)(void))(function), METH_FASTCALL

static PyMethodDef functions[] = {
    {"pair", FAST(pair), "A pair's status, method, rounds, lower and upper units, and path."},
    {"settled", FAST(settled), "The units of a distance that takes no search, or None."},
    {"method", vc_python_method, METH_VARARGS, "See methods.h."},
    {0},
};

PyMODINIT_FUNC PyInit__direct(void) {
    static PyModuleDef module = {PyModuleDef_HEAD_INIT, "vicinal._direct", .m_methods = functions};
    return PyModuleDef_Init(&module);
}

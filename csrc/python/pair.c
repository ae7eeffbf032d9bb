#include "python/pair.h"

#include <math.h>

#include "query/single.h"

enum { ENGINE, SOURCE, TARGET, QUERY, TIMEOUT };

/* NULL unless the shards are mapped and both ids are in the graph. */
static const vc_engine *find_ends(vc_single *single, PyObject *const *given) {
    const vc_engine *engine = vc_python_engine(given[ENGINE]);
    if (!engine || !engine->index.shards) return NULL;
    single->index = &engine->index;
    single->source = vc_python_node(&engine->index.ids, given[SOURCE]);
    single->target = vc_python_node(&engine->index.ids, given[TARGET]);
    return single->source != VC_NONE && single->target != VC_NONE ? engine : NULL;
}

/* The commonest call. A row and the arguments of `pair` would add a quarter to it. */
static PyObject *settled(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (!vc_python_count(count, TARGET + 1)) return NULL;
    vc_single single = {.query = {.max_distance = VC_UNREACHED, .timeout = INFINITY}};
    bool found = find_ends(&single, given) && vc_answer_single(&single, NULL) == VC_OK &&
                 single.answer.status == VC_FOUND;
    free(single.path.at);
    return found ? PyLong_FromUnsignedLongLong(single.answer.upper) : Py_NewRef(Py_None);
}

/* Likewise for a path. */
static PyObject *settled_path(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (!vc_python_count(count, TARGET + 1)) return NULL;
    vc_single single = {.query = {.max_distance = VC_UNREACHED, .timeout = INFINITY, .path = true}};
    const vc_engine *engine = find_ends(&single, given);
    PyObject *path = NULL;
    if (engine && vc_answer_single(&single, NULL) == VC_OK && single.answer.status == VC_FOUND)
        path = vc_python_ids(&engine->index.ids, engine->integer_ids, single.path.at,
                             single.path.size);
    free(single.path.at);
    if (!path) PyErr_Clear();
    return path ? path : Py_NewRef(Py_None);
}

/* Lets go of the GIL. */
static vc_status search(const vc_engine *engine, vc_single *single) {
    vc_workspace *workspace = vc_take_workspace(engine);
    if (!workspace) return VC_NO_MEMORY;
    PyThreadState *thread = PyEval_SaveThread();
    vc_status status = vc_answer_single(single, workspace);
    PyEval_RestoreThread(thread);
    vc_put_workspace(engine, workspace);
    return status;
}

static PyObject *pair(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (!vc_python_count(count, TIMEOUT + 1)) return NULL;
    vc_single single = {0};
    const vc_engine *engine = find_ends(&single, given);
    if (!engine) return Py_NewRef(Py_None);
    if (!vc_python_query(engine, given[QUERY], given[TIMEOUT], &single.query)) return NULL;

    vc_status status = vc_answer_single(&single, NULL);
    if (status == VC_HEAVY) status = search(engine, &single);
    const bool has_path = single.query.path && single.answer.status == VC_FOUND;
    const char *types = single.types.at ? (const char *)single.types.at : "";
    if (!single.query.typed_path) types = NULL;
    PyObject *row = NULL;
    if (vc_python_check(status))
        row = vc_python_row(&engine->index.ids, engine->integer_ids, &single.answer,
                            has_path ? single.path.at : NULL, single.path.size, types);
    free(single.path.at);
    free(single.types.at);
    return row;
}

PyMethodDef vc_pair_functions[] = {
    {"settled", VC_FAST(settled), "(engine, source, target): the units, if they take no search."},
    {"settled_path", VC_FAST(settled_path), "(engine, source, target): likewise its path."},
    {"pair", VC_FAST(pair), "(engine, source, target, query, timeout): its Row."},
    {0},
};

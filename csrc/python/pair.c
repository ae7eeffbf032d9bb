#include "python/pair.h"

#include <math.h>

#include "query/single.h"

enum { ENGINE, SOURCE, TARGET, QUERY, TIMEOUT, BUDGET = QUERY };

/* NULL unless the shards are mapped and both ids are in the graph. */
static const vc_engine *find_ends(vc_single *single, PyObject *const *given) {
    const vc_engine *engine = vc_python_engine(given[ENGINE]);
    if (!engine || !engine->index.shards) return NULL;
    single->index = &engine->index;
    single->source = vc_python_node(&engine->index.ids, given[SOURCE]);
    single->target = vc_python_node(&engine->index.ids, given[TARGET]);
    return single->source != VC_NONE && single->target != VC_NONE ? engine : NULL;
}

/* Lets go of the GIL if the pair needs a search. */
VC_INLINE vc_status answer(const vc_engine *engine, vc_single *single) {
    vc_status status = vc_answer_single(single, NULL);
    if (status != VC_HEAVY) return status;
    vc_workspace *workspace = vc_take_workspace(engine);
    if (!workspace) return VC_NO_MEMORY;
    PyThreadState *thread = PyEval_SaveThread();
    status = vc_answer_single(single, workspace);
    PyEval_RestoreThread(thread);
    vc_put_workspace(engine, workspace);
    return status;
}

/* With no option but a budget. NULL unless it finds the distance, or that there is no path. */
VC_INLINE const vc_engine *answer_plainly(vc_single *single, PyObject *const *given, bool path) {
    *single = (vc_single){.query = {.max_distance = VC_UNREACHED,
                                    .budget = PyLong_AsUnsignedLongLongMask(given[BUDGET]),
                                    .timeout = INFINITY,
                                    .path = path,
                                    .search = true}};
    const vc_engine *engine = find_ends(single, given);
    if (!engine || answer(engine, single) != VC_OK) return NULL;
    return single->answer.status == VC_FOUND || single->answer.status == VC_NO_PATH ? engine : NULL;
}

/* The commonest call. A row and the arguments of `pair` would add a quarter to it. */
static PyObject *plain_distance(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (!vc_python_count(count, BUDGET + 1)) return NULL;
    vc_single single;
    const vc_engine *engine = answer_plainly(&single, given, false);
    free(single.path.at);
    return engine ? PyLong_FromUnsignedLongLong(single.answer.upper) : Py_NewRef(Py_None);
}

static PyObject *plain_path(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (!vc_python_count(count, BUDGET + 1)) return NULL;
    vc_single single;
    const vc_engine *engine = answer_plainly(&single, given, true);
    const size_t length = single.answer.status == VC_FOUND ? single.path.size : 0;
    PyObject *path = NULL;
    if (engine)
        path = vc_python_ids(&engine->index.ids, engine->integer_ids, single.path.at, length);
    free(single.path.at);
    return path ? path : Py_NewRef(Py_None);
}

static PyObject *pair(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (!vc_python_count(count, TIMEOUT + 1)) return NULL;
    vc_single single = {0};
    const vc_engine *engine = find_ends(&single, given);
    if (!engine) return Py_NewRef(Py_None);
    if (!vc_python_query(engine, given[QUERY], given[TIMEOUT], &single.query)) return NULL;

    const vc_status status = answer(engine, &single);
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
    {"plain_distance", VC_FAST(plain_distance), "(engine, source, target, budget): its units."},
    {"plain_path", VC_FAST(plain_path),
     "(engine, source, target, budget): its ids, or [] for no path."},
    {"pair", VC_FAST(pair), "(engine, source, target, query, timeout): its Row."},
    {0},
};

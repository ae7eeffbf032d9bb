#include "python/social.h"

#include <math.h>

#include "query/job.h"
#include "query/read.h"
#include "query/workspace.h"
#include "social/neighborhood.h"

/* The arguments, of which the first is a tuple of what is the same for all of an engine's calls. */
enum { ENGINE, KIND, SOURCE, TARGET, HOPS, LIMIT, DIRECTION, ARGUMENTS };
enum { INDEX, INTEGERS, REVISION, BUDGET, LISTING, ENGINE_FIELDS };

/* 0 for all but a plain integer from 1 up. Raises nothing. */
static uint64_t positive(PyObject *number) {
    int overflow;
    long long value =
        PyLong_CheckExact(number) ? PyLong_AsLongLongAndOverflow(number, &overflow) : 0;
    return (uint64_t)VC_MAX(value, 0);
}

/* -1 for anything but a direction's name. */
static int direction_of(PyObject *name) {
    if (!PyUnicode_CheckExact(name)) return -1;
    if (!PyUnicode_CompareWithASCIIString(name, "out")) return VC_OUT;
    return PyUnicode_CompareWithASCIIString(name, "in") ? -1 : VC_IN;
}

/* Lets go of the GIL if the job proves long. It needs none of a workspace's memory. */
static vc_status run(vc_job *job) {
    vc_status status = vc_neighborhood_attempt(job);
    if (status != VC_HEAVY) return status;
    vc_workspace leave_to_be_long = {0};
    PyThreadState *thread = PyEval_SaveThread();
    job->workspace = &leave_to_be_long;
    status = vc_neighborhood_attempt(job);
    job->workspace = NULL;
    PyEval_RestoreThread(thread);
    return status;
}

/* False with an exception. */
static bool fill_counts(PyObject *list, const vc_results *results, uint64_t hops) {
    bool done = true;
    for (size_t i = 0; done && i < hops; i++) {
        uint64_t count = i < results->number_count ? results->numbers[i] : 0;
        PyObject *number = PyLong_FromUnsignedLongLong(count);
        done = number && !PyList_Append(list, number);
        Py_XDECREF(number);
    }
    return done;
}

/* Turns each id into a tuple of it and its number. False with an exception. */
static bool pair_with_numbers(PyObject *ids, const vc_results *results) {
    for (Py_ssize_t i = 0; i < (Py_ssize_t)results->number_count; i++) {
        PyObject *number = PyLong_FromUnsignedLongLong(results->numbers[i]);
        PyObject *pair = number ? PyTuple_Pack(2, PyList_GetItem(ids, i), number) : NULL;
        Py_XDECREF(number);
        if (!pair || PyList_SetItem(ids, i, pair)) return false;
    }
    return true;
}

/* The attributes of a Listing are 0 unless they are set. False with an exception. */
static bool set_number(PyObject *listing, const char *name, uint64_t value) {
    if (!value) return true;
    PyObject *number = PyLong_FromUnsignedLongLong(value);
    bool done = number && !PyObject_SetAttrString(listing, name, number);
    Py_XDECREF(number);
    return done;
}

/* False, maybe with no exception, if it cannot be filled. */
static bool fill_listing(PyObject *listing, const vc_job *job, PyObject *engine) {
    const vc_nodes *nodes = &job->paths;
    if (!set_number(listing, "left_out", job->results.total - nodes->size) ||
        !set_number(listing, "revision", positive(PyTuple_GetItem(engine, REVISION))))
        return false;
    if (!nodes->size) return true;
    bool integers = PyTuple_GetItem(engine, INTEGERS) == Py_True;
    PyObject *ids = vc_python_ids(&job->index->ids, integers, nodes->at, nodes->size);
    bool done =
        ids && pair_with_numbers(ids, &job->results) && !PyList_SetSlice(listing, 0, 0, ids);
    Py_XDECREF(ids);
    return done;
}

/* NULL, maybe with no exception, if it takes a job to answer. The time goes in loads from the index
 * that wait on one another, so each is begun before some other work. */
static PyObject *answer(PyObject *engine, const vc_index *index, const uint32_t ends[2],
                        vc_neighborhood *own) {
    const bool counts = own->question.kind == VC_COUNT_NEIGHBORS;
    const int directions[2] = {own->question.direction, VC_IN};
    const int sides = own->question.kind == VC_COMMON_NEIGHBORS ? 2 : 1;
    for (int side = 0; side < sides; side++) vc_prefetch_place(index, directions[side], ends[side]);
    PyTypeObject *type = (PyTypeObject *)PyTuple_GetItem(engine, LISTING);
    PyObject *result = counts ? PyList_New(0) : PyType_GenericAlloc(type, 0);
    if (!result) return NULL;
    for (int side = 0; side < sides; side++) vc_prefetch_arcs(index, directions[side], ends[side]);

    vc_query query = {.count = 1, .sources = ends, .targets = ends + 1, .timeout = INFINITY};
    query.budget = positive(PyTuple_GetItem(engine, BUDGET));
    vc_answer outcome = {0};
    vc_job job;
    vc_job_init(&job, index, &query, NULL);
    job.own = own;
    job.results.answers = &outcome;
    bool done = run(&job) == VC_OK && outcome.status == VC_FOUND &&
                (counts ? fill_counts(result, &job.results, own->question.hops)
                        : fill_listing(result, &job, engine));
    if (!done) Py_CLEAR(result);
    if (job.live) vc_forget_edited(&job);
    vc_neighborhood_clear(own);
    free(job.paths.at);
    return result;
}

PyObject *vc_python_neighborhood(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (count != ARGUMENTS || PyTuple_Size(given[ENGINE]) != ENGINE_FIELDS)
        return PyErr_Format(PyExc_TypeError, "neighborhood takes %d arguments", ARGUMENTS);
    const vc_index *index = PyLong_AsVoidPtr(PyTuple_GetItem(given[ENGINE], INDEX));
    if (!index) return NULL;
    uint32_t ends[2];
    ends[0] = vc_python_node(&index->ids, given[SOURCE]);
    ends[1] = given[TARGET] == given[SOURCE] ? ends[0] : vc_python_node(&index->ids, given[TARGET]);
    vc_social_query question = {.kind = (int)positive(given[KIND]),
                                .direction = direction_of(given[DIRECTION]),
                                .hops = positive(given[HOPS]),
                                .limit = positive(given[LIMIT])};
    vc_neighborhood own = {.question = question, .ranking.limit = question.limit};
    bool is_plain = index->shards && question.hops && question.limit && question.direction >= 0;
    PyObject *result = is_plain ? answer(given[ENGINE], index, ends, &own) : NULL;
    return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}

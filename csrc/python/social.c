#include "python/social.h"

#include <math.h>

#include "query/edited.h"
#include "query/job.h"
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

static PyObject *counts_by_hop(const vc_results *results, uint64_t hops) {
    PyObject *list = PyList_New((Py_ssize_t)hops);
    for (size_t i = 0; list && i < hops; i++) {
        uint64_t count = i < results->number_count ? results->numbers[i] : 0;
        PyObject *number = PyLong_FromUnsignedLongLong(count);
        if (!number || PyList_SetItem(list, (Py_ssize_t)i, number)) Py_CLEAR(list);
    }
    return list;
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

static PyObject *listing_of(const vc_job *job, PyObject *engine) {
    const vc_nodes *nodes = &job->paths;
    PyObject *ids = NULL;
    if (nodes->size) {
        bool integers = PyTuple_GetItem(engine, INTEGERS) == Py_True;
        ids = vc_python_ids(&job->index->ids, integers, nodes->at, nodes->size);
        if (!ids) return Py_NewRef(Py_None);
    }
    PyObject *listing = PyType_GenericNew((PyTypeObject *)PyTuple_GetItem(engine, LISTING), 0, 0);
    bool done = listing && set_number(listing, "left_out", job->results.total - nodes->size) &&
                set_number(listing, "revision", positive(PyTuple_GetItem(engine, REVISION)));
    if (done && ids)
        done = pair_with_numbers(ids, &job->results) && !PyList_SetSlice(listing, 0, 0, ids);
    if (!done) Py_CLEAR(listing);
    Py_XDECREF(ids);
    return listing;
}

PyObject *vc_python_neighborhood(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (count != ARGUMENTS || PyTuple_Size(given[ENGINE]) != ENGINE_FIELDS)
        return PyErr_Format(PyExc_TypeError, "neighborhood takes %d arguments", ARGUMENTS);
    const vc_index *index = PyLong_AsVoidPtr(PyTuple_GetItem(given[ENGINE], INDEX));
    if (!index) return NULL;
    vc_neighborhood own = {.question = {.kind = (int)positive(given[KIND]),
                                        .direction = direction_of(given[DIRECTION]),
                                        .hops = positive(given[HOPS]),
                                        .limit = positive(given[LIMIT])}};
    own.ranking.limit = own.question.limit;
    if (!index->shards || !own.question.hops || !own.question.limit || own.question.direction < 0)
        return Py_NewRef(Py_None);
    uint32_t source = vc_python_node(&index->ids, given[SOURCE]);
    uint32_t target =
        given[TARGET] == given[SOURCE] ? source : vc_python_node(&index->ids, given[TARGET]);
    vc_query query = {.count = 1, .sources = &source, .targets = &target, .timeout = INFINITY};
    query.budget = positive(PyTuple_GetItem(given[ENGINE], BUDGET));

    vc_answer answer = {0};
    vc_job job;
    vc_job_init(&job, index, &query, NULL);
    job.own = &own;
    job.results.answers = &answer;
    PyObject *result;
    if (run(&job) != VC_OK || answer.status != VC_FOUND)
        result = Py_NewRef(Py_None);
    else if (own.question.kind == VC_COUNT_NEIGHBORS)
        result = counts_by_hop(&job.results, own.question.hops);
    else
        result = listing_of(&job, given[ENGINE]);
    if (job.live) vc_forget_edited(&job);
    vc_neighborhood_clear(&own);
    free(job.paths.at);
    return result;
}

#include "python/social.h"

#include <math.h>

#include "query/job.h"
#include "query/read.h"
#include "query/workspace.h"
#include "social/neighborhood.h"

enum { INDEX, INTEGERS, REVISION }; /* the fields of a handle */

/* Lets go of the GIL if the job proves long. It needs none of a workspace's memory. */
static vc_status run(vc_job *job) {
    vc_status status = vc_neighborhood_find(job);
    if (status != VC_HEAVY) return status;
    vc_workspace leave_to_be_long = {0};
    PyThreadState *thread = PyEval_SaveThread();
    job->workspace = &leave_to_be_long;
    status = vc_neighborhood_find(job);
    job->workspace = NULL;
    PyEval_RestoreThread(thread);
    return status;
}

/* Takes the item, which may be NULL. False if it is, or if memory is short. */
static bool append(PyObject *list, PyObject *item) {
    bool done = item && !PyList_Append(list, item);
    Py_XDECREF(item);
    return done;
}

static bool fill_counts(PyObject *list, const vc_neighborhood *own) {
    bool done = true;
    for (size_t i = 0; done && i < own->question.hops; i++) {
        uint64_t count = i < own->numbers.size ? own->numbers.at[i] : 0;
        done = append(list, PyLong_FromUnsignedLongLong(count));
    }
    return done;
}

/* The attributes of a Listing are 0 unless they are set. */
static bool set_number(PyObject *listing, const char *name, uint64_t value) {
    if (!value) return true;
    PyObject *number = PyLong_FromUnsignedLongLong(value);
    bool done = number && !PyObject_SetAttrString(listing, name, number);
    Py_XDECREF(number);
    return done;
}

static bool fill_listing(PyObject *listing, const vc_job *job, PyObject *handle) {
    const vc_neighborhood *own = job->own;
    const size_t count = own->ranking.entries.size;
    const uint64_t revision = PyLong_AsUnsignedLongLong(PyTuple_GetItem(handle, REVISION));
    const bool integers = PyTuple_GetItem(handle, INTEGERS) == Py_True;
    bool done = set_number(listing, "left_out", job->results.total - count) &&
                set_number(listing, "revision", revision);
    vc_buffer text = {0};
    for (size_t i = 0; done && i < count; i++) {
        vc_ranked entry = own->ranking.entries.at[i];
        PyObject *item = vc_python_id(&job->index->ids, integers, entry.node, &text);
        if (!item) PyErr_Clear();
        if (item && own->question.kind == VC_SUGGEST) item = Py_BuildValue("NI", item, entry.score);
        done = append(listing, item);
    }
    free(text.at);
    return done;
}

/* The time goes in loads from the index that wait on one another, so each is begun before some
 * other work. */
PyObject *vc_python_neighborhood(PyObject *handle, const vc_python_question *asked) {
    const vc_index *index = PyLong_AsVoidPtr(PyTuple_GetItem(handle, INDEX));
    if (!index || !index->shards) return NULL;
    const vc_social_query question = asked->question;
    const int sides = question.kind == VC_COMMON_NEIGHBORS ? 2 : 1;
    const int directions[2] = {question.direction, VC_IN};
    uint32_t ends[2];
    ends[0] = vc_python_node(&index->ids, asked->source);
    ends[1] = sides == 2 ? vc_python_node(&index->ids, asked->target) : ends[0];
    if (ends[0] == VC_NONE || ends[1] == VC_NONE) return NULL;

    for (int side = 0; side < sides; side++) vc_prefetch_place(index, directions[side], ends[side]);
    const bool counts = question.kind == VC_COUNT_NEIGHBORS;
    PyObject *result = counts ? PyList_New(0) : PyType_GenericAlloc(asked->listing, 0);
    if (!result) return NULL;

    for (int side = 0; side < sides; side++) vc_prefetch_arcs(index, directions[side], ends[side]);
    vc_query query = {.count = 1, .sources = ends, .targets = ends + 1, .timeout = INFINITY};
    query.budget = asked->budget;
    vc_neighborhood own = {.question = question, .ranking.limit = question.limit};
    vc_job job;
    vc_job_init(&job, index, &query, NULL);
    job.own = &own;

    bool done = run(&job) == VC_OK &&
                (counts ? fill_counts(result, &own) : fill_listing(result, &job, handle));
    if (!done) Py_CLEAR(result);
    if (job.live) vc_forget_edited(&job);
    vc_neighborhood_clear(&own);
    free(own.numbers.at);
    return result;
}

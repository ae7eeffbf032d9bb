#include "python/social.h"

#include <math.h>

#include "query/cursor.h"
#include "query/job.h"
#include "social/neighborhood.h"

enum { ENGINE, KIND, SOURCE, TARGET, HOPS, LIMIT, DIRECTION, QUERY, TIMEOUT, ARGUMENTS };
enum { MOST_COUNTS = 1000 };

/* 0 for all but a plain integer from 1 up. */
static uint64_t positive(PyObject *number) {
    if (!PyLong_CheckExact(number)) return 0;
    int overflow;
    long long value = PyLong_AsLongLongAndOverflow(number, &overflow);
    return (uint64_t)VC_MAX(value, 0);
}

/* -1 for any other word. */
static int direction_of(PyObject *word) {
    static const char *const WORDS[] = {[VC_OUT] = "out", [VC_IN] = "in", [VC_THROUGH] = "through"};
    static PyObject *known[VC_THROUGH + 1]; /* a literal is mostly known by its address */
    for (int i = 0; i <= VC_THROUGH; i++) {
        if (!known[i]) known[i] = PyUnicode_InternFromString(WORDS[i]);
        if (word == known[i]) return i;
    }
    for (int i = 0; i <= VC_THROUGH && PyUnicode_CheckExact(word); i++)
        if (!PyUnicode_CompareWithASCIIString(word, WORDS[i])) return i;
    return -1;
}

/* False unless the arguments make a plain question. */
static bool read_question(PyObject *const *given, vc_social_query *question) {
    *question = (vc_social_query){.kind = (int)positive(given[KIND]),
                                  .direction = direction_of(given[DIRECTION]),
                                  .hops = positive(given[HOPS]),
                                  .limit = positive(given[LIMIT])};
    if (question->kind == VC_COUNT_NEIGHBORS && question->hops > MOST_COUNTS) return false;
    if (question->direction == VC_THROUGH && question->kind != VC_COMMON_NEIGHBORS) return false;
    return question->direction >= 0 && question->hops && question->limit;
}

/* Lets go of the GIL if the job proves long. */
static vc_status run(vc_job *job) {
    VC_TRY(vc_job_interrupted(job));
    vc_status status = vc_neighborhood_find(job);
    if (status != VC_HEAVY) return status;
    job->may_be_long = true;
    PyThreadState *thread = PyEval_SaveThread();
    status = vc_neighborhood_find(job);
    PyEval_RestoreThread(thread);
    return status;
}

static bool fill_counts(PyObject *list, const vc_neighborhood *own) {
    bool done = true;
    for (size_t i = 0; done && i < own->question.hops; i++) {
        uint64_t count = i < own->numbers.size ? own->numbers.at[i] : 0;
        done = vc_python_append(list, PyLong_FromUnsignedLongLong(count));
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

static bool fill_listing(PyObject *listing, const vc_job *job, const vc_engine *engine) {
    const vc_neighborhood *own = job->own;
    const size_t count = own->ranking.entries.size;
    bool done = set_number(listing, "left_out", job->results.total - count) &&
                set_number(listing, "revision", engine->revision);
    vc_buffer text = {0};
    for (size_t i = 0; done && i < count; i++) {
        vc_ranked entry = own->ranking.entries.at[i];
        PyObject *item = vc_python_id(&job->index->ids, engine->integer_ids, entry.node, &text);
        if (!item) PyErr_Clear();
        if (item && own->question.kind == VC_SUGGEST) item = Py_BuildValue("NI", item, entry.score);
        done = vc_python_append(listing, item);
    }
    free(text.at);
    return done;
}

/* The time goes in loads from the index that wait on one another, so each is begun before some
 * other work. */
static PyObject *around(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    (void)module;
    if (count != QUERY && !vc_python_count(count, ARGUMENTS)) return NULL;
    const vc_engine *engine = vc_python_engine(given[ENGINE]);
    vc_social_query question;
    if (!engine || !engine->index.shards || !read_question(given, &question))
        return Py_NewRef(Py_None);
    const vc_index *index = &engine->index;
    const int sides = question.kind == VC_COMMON_NEIGHBORS ? 2 : 1;
    const int directions[2] = {question.direction == VC_IN, question.direction != VC_OUT};
    uint32_t ends[2];
    ends[0] = vc_python_node(&index->ids, given[SOURCE]);
    ends[1] = sides == 2 ? vc_python_node(&index->ids, given[TARGET]) : ends[0];
    if (ends[0] == VC_NONE || ends[1] == VC_NONE) return Py_NewRef(Py_None);

    vc_query query = {.budget = VC_DEFAULT_BUDGET, .timeout = INFINITY};
    if (count > QUERY && !vc_python_query(engine, given[QUERY], given[TIMEOUT], &query))
        return NULL;
    query.count = 1;
    query.sources = ends;
    query.targets = ends + 1;
    vc_job job;
    vc_job_init(&job, index, &query, NULL);
    for (int side = 0; side < sides; side++)
        vc_prefetch_arcs(&job, VC_VIEW, directions[side], ends[side], false);
    const bool counts = question.kind == VC_COUNT_NEIGHBORS;
    PyObject *result = counts ? PyList_New(0) : PyType_GenericAlloc(vc_bound.listing, 0);
    if (!result) return NULL;

    for (int side = 0; side < sides; side++)
        vc_prefetch_arcs(&job, VC_VIEW, directions[side], ends[side], true);
    vc_neighborhood own = {.question = question, .ranking.limit = question.limit};
    job.own = &own;

    bool done = run(&job) == VC_OK &&
                (counts ? fill_counts(result, &own) : fill_listing(result, &job, engine));
    if (!done) Py_CLEAR(result);
    vc_neighborhood_clear(&own);
    free(own.numbers.at);
    return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}

PyMethodDef vc_social_functions[] = {
    {"around", VC_FAST(around),
     "(engine, kind, source, target, hops, limit, direction[, query, timeout]): a Listing, or the "
     "counts."},
    {0},
};

#include "python/job.h"

#include "query/batch.h"
#include "query/job.h"

enum { LEAST_LENT = 16 << 10 }; /* a shorter reply costs less to copy than to keep */

typedef struct {
    PyObject base;
    vc_job *job;
    PyObject *lent; /* a list of the messages that the job reads in place, or NULL */
} job_object;

static vc_job *job_of(PyObject *self) {
    return ((job_object *)self)->job;
}

/* The subclass keeps it alive. */
static const vc_engine *engine_of(const vc_job *job) {
    return (const vc_engine *)job->index;
}

/* ---- Making one ---- */

/* Job(address, ...) takes over a new job of an Engine's index. */
static PyObject *job_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    (void)keywords;
    PyObject *address = PyTuple_GetItem(arguments, 0);
    vc_job *job = address ? PyLong_AsVoidPtr(address) : NULL;
    if (!job) return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    PyObject *self = PyType_GenericAlloc(type, 0);
    if (self)
        ((job_object *)self)->job = job;
    else
        vc_job_free(job);
    return self;
}

static void job_dealloc(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    vc_job_free(job_of(self));
    Py_XDECREF(((job_object *)self)->lent);
    (__extension__(freefunc) PyType_GetSlot(type, Py_tp_free))(self);
    Py_DECREF(type);
}

static PyObject *start_brief(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    enum { ENGINE, SOURCES, TARGETS, QUERY, TIMEOUT, ARGUMENTS };
    (void)module;
    if (!vc_python_count(count, ARGUMENTS)) return NULL;
    const vc_engine *engine = vc_python_engine(given[ENGINE]);
    const Py_ssize_t pairs = PyList_Size(given[SOURCES]);
    if (!engine || pairs < 0 || PyList_Size(given[TARGETS]) != pairs)
        return PyErr_Format(PyExc_TypeError, "it takes an engine, and two lists of one length");
    vc_query query;
    if (!vc_python_query(engine, given[QUERY], given[TIMEOUT], &query)) return NULL;
    uint32_t *nodes = malloc((2 * (size_t)pairs + 1) * sizeof *nodes);
    if (!nodes) return PyErr_NoMemory();
    for (Py_ssize_t i = 0; i < pairs; i++) {
        nodes[i] = vc_python_node(&engine->index.ids, PyList_GetItem(given[SOURCES], i));
        nodes[pairs + i] = vc_python_node(&engine->index.ids, PyList_GetItem(given[TARGETS], i));
    }
    query.count = (size_t)pairs;
    query.sources = nodes;
    query.targets = nodes + pairs;
    query.brief = true;
    return PyLong_FromVoidPtr(vc_job_start(&engine->index, &query, &vc_batch, nodes));
}

/* ---- Steps and rounds ---- */

/* A brief job keeps the GIL, as an event loop could wait longer to get it back than for the step.
 */
static vc_status step_with_workspace(vc_job *job) {
    vc_workspace *workspace = vc_take_workspace(engine_of(job));
    if (!workspace) return VC_NO_MEMORY;
    PyThreadState *thread = job->query.brief ? NULL : PyEval_SaveThread();
    vc_status status = vc_job_step(job, workspace);
    if (thread) PyEval_RestoreThread(thread);
    vc_put_workspace(engine_of(job), workspace);
    return status;
}

static PyObject *step(PyObject *self, PyObject *arguments, PyObject *keywords) {
    static char *names[] = {"quick", NULL};
    int quick = false;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "|p", names, &quick)) return NULL;
    vc_job *job = job_of(self);
    const vc_status status = quick ? vc_job_step(job, NULL) : step_with_workspace(job);
    if (!vc_job_borrows(job)) Py_CLEAR(((job_object *)self)->lent);
    if (status <= VC_HEAVY) return Py_XNewRef(PyTuple_GetItem(vc_bound.steps, status));
    vc_python_check(status);
    return NULL;
}

static PyObject *requests(PyObject *self, PyObject *unused) {
    (void)unused;
    const vc_job *job = job_of(self);
    const vc_buffer *buffers = vc_job_requests(job);
    PyObject *list = PyList_New(0);
    for (uint32_t shard = 0; list && shard < job->request_count; shard++) {
        const Py_ssize_t size = (Py_ssize_t)buffers[shard].size;
        if (size && !vc_python_append(list, Py_BuildValue("Iy#", shard, buffers[shard].at, size)))
            Py_CLEAR(list);
    }
    return list;
}

static PyObject *feed(PyObject *self, PyObject *arguments) {
    job_object *own = (job_object *)self;
    PyObject *message;
    Py_ssize_t start = 0;
    Py_ssize_t end = PY_SSIZE_T_MAX;
    if (!PyArg_ParseTuple(arguments, "S|nn", &message, &start, &end)) return NULL;
    const Py_ssize_t size = PySlice_AdjustIndices(PyBytes_Size(message), &start, &end, 1);
    const bool lent = size >= LEAST_LENT;
    if (lent && !own->lent) own->lent = PyList_New(0);
    if (lent && (!own->lent || PyList_Append(own->lent, message))) return NULL;
    const uint8_t *reply = (const uint8_t *)PyBytes_AsString(message) + start;
    if (!vc_python_check(vc_job_feed(own->job, reply, (size_t)size, lent))) return NULL;
    return Py_NewRef(Py_None);
}

/* ---- Results ---- */

static PyObject *row_of(const vc_job *job, size_t i, bool integers) {
    const vc_answer *answer = &job->results.answers[i];
    const bool has_path = job->query.path && answer->status == VC_FOUND;
    const vc_span span = has_path ? job->spans.at[i] : (vc_span){0};
    const char *types =
        span.length > 1 && job->path_types.at ? (const char *)job->path_types.at + span.start : "";
    return vc_python_row(&job->index->ids, integers, answer,
                         has_path ? job->paths.at + span.start : NULL, span.length,
                         job->query.typed_path ? types : NULL);
}

static PyObject *rows(PyObject *self, PyObject *const *given, Py_ssize_t count) {
    const vc_job *job = job_of(self);
    const bool integers = count && given[0] == Py_True;
    PyObject *list = PyList_New((Py_ssize_t)job->query.count);
    for (size_t i = 0; list && i < job->query.count; i++) {
        PyObject *row = row_of(job, i, integers);
        if (!row || PyList_SetItem(list, (Py_ssize_t)i, row)) Py_CLEAR(list);
    }
    return list;
}

static PyObject *all_listed(PyObject *self, PyObject *integers) {
    const vc_job *job = job_of(self);
    PyObject *ids =
        vc_python_ids(&job->index->ids, integers == Py_True, job->paths.at, job->paths.size);
    if (!ids) vc_python_check(VC_MALFORMED);
    return ids;
}

static Py_ssize_t length(PyObject *self) {
    return (Py_ssize_t)job_of(self)->query.count;
}

static PyObject *rounds(PyObject *self, void *unused) {
    (void)unused;
    return PyLong_FromUnsignedLongLong(job_of(self)->results.rounds);
}

static PyObject *bytes_fetched(PyObject *self, void *unused) {
    (void)unused;
    return PyLong_FromUnsignedLongLong(job_of(self)->results.bytes_fetched);
}

PyObject *vc_python_job_type(void) {
    static PyMethodDef methods[] = {
        {"step", (PyCFunction)(void (*)(void))step, METH_VARARGS | METH_KEYWORDS,
         "(quick): go as far as possible without a fetch. A quick one stops short of long work."},
        {"requests", requests, METH_NOARGS, "This round's (shard, request) for each that has one."},
        {"feed", feed, METH_VARARGS,
         "(message, start, end): take a reply. The bounds may be left out."},
        {"rows", VC_FAST(rows),
         "(integers): each pair's Row, whose status is 0 while it is pending."},
        {"all_listed", all_listed, METH_O,
         "(integers): the ids of all the nodes that it has listed."},
        {0},
    };
    static PyGetSetDef attributes[] = {{"rounds", rounds}, {"bytes_fetched", bytes_fetched}, {0}};
    static PyType_Slot slots[] = {
        {Py_tp_new, __extension__(void *) job_new},
        {Py_tp_dealloc, __extension__(void *) job_dealloc},
        {Py_sq_length, __extension__(void *) length},
        {Py_tp_methods, methods},
        {Py_tp_getset, attributes},
        {0},
    };
    static PyType_Spec spec = {"vicinal._direct.Job", sizeof(job_object), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    return PyType_FromSpec(&spec);
}

PyMethodDef vc_job_functions[] = {
    {"start_brief", VC_FAST(start_brief),
     "(engine, sources, targets, query, timeout): the address of a new job for lists of ids."},
    {0},
};

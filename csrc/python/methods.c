#include "python/methods.h"

#include "python/social.h"

/* A method has some of these parameters, in this order. DIRECTION is a keyword only. */
enum { SOURCE, TARGET, HOPS, LIMIT, DIRECTION, PARAMETERS };
enum { KINDS = VC_SUGGEST + 1, MOST_COUNTS = 1000 };

static const char *const PARAMETER_NAMES[KINDS][PARAMETERS] = {
    [VC_NEIGHBORS] = {"node", NULL, "hops", "limit", "direction"},
    [VC_COUNT_NEIGHBORS] = {"node", NULL, "hops", NULL, "direction"},
    [VC_COMMON_NEIGHBORS] = {"source", "target", NULL, "limit", NULL},
    [VC_SUGGEST] = {"node", NULL, NULL, "limit", "direction"},
};

/* What vc_python_method was given. It holds these references for good. */
static struct {
    PyObject *arguments, *function;
    vc_python_question defaults;
} replaced[KINDS];

static PyObject *following_name, *latest_name, *engine_name, *handle_name;

/* 0 for all but a plain integer from 1 up. */
static uint64_t positive(PyObject *number) {
    if (!PyLong_CheckExact(number)) return 0;
    int overflow;
    long long value = PyLong_AsLongLongAndOverflow(number, &overflow);
    return (uint64_t)VC_MAX(value, 0);
}

static bool is_text(PyObject *value, const char *text) {
    return text && PyUnicode_CheckExact(value) && !PyUnicode_CompareWithASCIIString(value, text);
}

/* Sorts a call's arguments by parameter. False if any is not one of the kind's, or comes twice. */
static bool bind(int kind, PyObject *const *given, Py_ssize_t count, PyObject *keywords,
                 PyObject *bound[PARAMETERS]) {
    const char *const *names = PARAMETER_NAMES[kind];
    Py_ssize_t taken = 0;
    for (int i = 0; i < DIRECTION; i++)
        if (names[i] && taken < count) bound[i] = given[taken++];
    for (Py_ssize_t keyword = 0; keywords && keyword < PyTuple_Size(keywords); keyword++) {
        int i = 0;
        while (i < PARAMETERS && !is_text(PyTuple_GetItem(keywords, keyword), names[i])) i++;
        if (i == PARAMETERS || bound[i]) return false;
        bound[i] = given[count + keyword];
    }
    return taken == count;
}

/* False unless the arguments make a plain question. */
static bool read_question(PyObject *const bound[PARAMETERS], vc_python_question *asked) {
    vc_social_query *question = &asked->question;
    asked->source = bound[SOURCE];
    asked->target = bound[question->kind == VC_COMMON_NEIGHBORS ? TARGET : SOURCE];
    if (bound[HOPS]) question->hops = positive(bound[HOPS]);
    if (bound[LIMIT]) question->limit = positive(bound[LIMIT]);
    if (bound[DIRECTION] && !is_text(bound[DIRECTION], "out")) {
        if (!is_text(bound[DIRECTION], "in")) return false;
        question->direction = VC_IN;
    }
    if (question->kind == VC_COUNT_NEIGHBORS && (!bound[HOPS] || question->hops > MOST_COUNTS))
        return false;
    return asked->source && asked->target && question->hops && question->limit;
}

/* Without a log, `index._engine` spares the frame of the property `index.engine`. */
static PyObject *ask(PyObject *index, const vc_python_question *asked) {
    PyObject *following = PyObject_GetAttr(index, following_name);
    if (!following) return NULL;
    PyObject *engine = PyObject_GetAttr(index, following == Py_None ? engine_name : latest_name);
    PyObject *handle = engine && engine != Py_None ? PyObject_GetAttr(engine, handle_name) : NULL;
    PyObject *result = handle ? vc_python_neighborhood(handle, asked) : NULL;
    Py_XDECREF(handle);
    Py_XDECREF(engine);
    Py_DECREF(following);
    return result;
}

static PyObject *call_function(PyObject *function, PyObject *index, PyObject *const *given,
                               Py_ssize_t count, PyObject *keywords) {
    PyObject *positional = PyTuple_New(1 + count);
    PyObject *named = PyDict_New();
    bool ready = positional && named;
    for (Py_ssize_t i = 0; ready && i <= count; i++)
        PyTuple_SetItem(positional, i, Py_NewRef(i ? given[i - 1] : index));
    for (Py_ssize_t i = 0; ready && keywords && i < PyTuple_Size(keywords); i++)
        ready = !PyDict_SetItem(named, PyTuple_GetItem(keywords, i), given[count + i]);
    PyObject *result = ready ? PyObject_Call(function, positional, named) : NULL;
    Py_XDECREF(positional);
    Py_XDECREF(named);
    return result;
}

VC_INLINE PyObject *call(int kind, PyObject *index, PyObject *const *given, Py_ssize_t count,
                         PyObject *keywords) {
    PyObject *bound[PARAMETERS] = {0};
    vc_python_question asked = replaced[kind].defaults;
    if (bind(kind, given, count, keywords, bound) && read_question(bound, &asked)) {
        PyObject *result = ask(index, &asked);
        if (result || PyErr_Occurred()) return result;
    }
    return call_function(replaced[kind].function, index, given, count, keywords);
}

#define METHOD(name, kind)                                                                         \
    static PyObject *name(PyObject *index, PyObject *const *given, Py_ssize_t count,               \
                          PyObject *keywords) {                                                    \
        return call(kind, index, given, count, keywords);                                          \
    }
METHOD(neighbors, VC_NEIGHBORS)
METHOD(count_neighbors, VC_COUNT_NEIGHBORS)
METHOD(common_neighbors, VC_COMMON_NEIGHBORS)
METHOD(suggest, VC_SUGGEST)

#define DEFINITION(name) {#name, (PyCFunction)(void (*)(void))(name), METH_FASTCALL | METH_KEYWORDS}

static PyMethodDef definitions[KINDS] = {
    [VC_NEIGHBORS] = DEFINITION(neighbors),
    [VC_COUNT_NEIGHBORS] = DEFINITION(count_neighbors),
    [VC_COMMON_NEIGHBORS] = DEFINITION(common_neighbors),
    [VC_SUGGEST] = DEFINITION(suggest),
};

static bool intern(PyObject **name, const char *text) {
    if (!*name) *name = PyUnicode_InternFromString(text);
    return *name;
}

PyObject *vc_python_method(PyObject *module, PyObject *arguments) {
    (void)module;
    int kind;
    PyTypeObject *owner;
    PyTypeObject *listing;
    PyObject *function;
    const char *doc;
    unsigned long long limit;
    unsigned long long budget;
    if (!PyArg_ParseTuple(arguments, "iO!OsKKO!", &kind, &PyType_Type, &owner, &function, &doc,
                          &limit, &budget, &PyType_Type, &listing))
        return NULL;
    if (kind < 0 || kind >= KINDS) return PyErr_Format(PyExc_ValueError, "no kind is %d", kind);
    if (!intern(&following_name, "_following") || !intern(&latest_name, "engine") ||
        !intern(&engine_name, "_engine") || !intern(&handle_name, "handle"))
        return NULL;
    replaced[kind].arguments = Py_NewRef(arguments);
    replaced[kind].function = function;
    replaced[kind].defaults =
        (vc_python_question){.question = {.kind = kind, .hops = 1, .limit = limit},
                             .budget = budget,
                             .listing = listing};
    definitions[kind].ml_doc = doc;
    return PyDescr_NewMethod(owner, &definitions[kind]);
}

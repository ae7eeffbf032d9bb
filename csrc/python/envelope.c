#include "python/envelope.h"

#include "wire/envelope.h"

static PyObject *write_fetch(PyObject *module, PyObject *arguments) {
    (void)module;
    unsigned long long id;
    const char *index_id;
    const char *request;
    Py_ssize_t id_size;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "Ks#y#", &id, &index_id, &id_size, &request, &size))
        return NULL;
    uint8_t head[VC_ENVELOPE_HEAD];
    if (id_size != VC_INDEX_ID || !vc_write_head(head, VC_REQUEST, id, (size_t)size))
        return Py_NewRef(Py_None);
    PyObject *message = PyBytes_FromStringAndSize(NULL, VC_ENVELOPE_HEAD + size + VC_FETCH_TAIL);
    if (!message) return NULL;
    uint8_t *bytes = memcpy(PyBytes_AsString(message), head, sizeof head);
    memcpy(bytes + sizeof head, request, (size_t)size);
    vc_write_tail(bytes + sizeof head + size, index_id);
    return message;
}

static PyObject *read_replies(PyObject *module, PyObject *message) {
    (void)module;
    const uint8_t *bytes = (const uint8_t *)PyBytes_AsString(message);
    PyObject *list = bytes ? PyList_New(0) : NULL;
    if (!list) return NULL;
    const size_t size = (size_t)PyBytes_Size(message);
    for (size_t place = 0; list && place < size;) {
        vc_enclosed reply;
        if (!vc_read_item(bytes, size, VC_REPLY, &place, &reply)) {
            Py_DECREF(list);
            return Py_NewRef(Py_None);
        }
        if (!vc_python_append(list, Py_BuildValue("Inn", reply.id, reply.start, place)))
            Py_CLEAR(list);
    }
    return list;
}

static PyObject *read_fetches(PyObject *module, PyObject *message) {
    (void)module;
    const uint8_t *bytes = (const uint8_t *)PyBytes_AsString(message);
    if (!bytes) return NULL;
    vc_fetch_summary summary;
    if (!vc_summarize_fetches(bytes, (size_t)PyBytes_Size(message), &summary))
        return Py_NewRef(Py_None);
    return Py_BuildValue("NKK", PyUnicode_DecodeLatin1(summary.index_id, VC_INDEX_ID, NULL),
                         (unsigned long long)summary.fetches, (unsigned long long)summary.items);
}

static PyObject *answer_fetches(PyObject *module, PyObject *arguments) {
    (void)module;
    unsigned long long shape;
    unsigned long long shard;
    const uint8_t *message;
    Py_ssize_t size;
    int is_long;
    if (!PyArg_ParseTuple(arguments, "(KK)y#p", &shape, &shard, &message, &size, &is_long))
        return NULL;
    vc_buffer response = {0};
    PyThreadState *thread = is_long ? PyEval_SaveThread() : NULL;
    vc_status status =
        vc_answer_fetches((const vc_shape *)(uintptr_t)shape, (const vc_shard *)(uintptr_t)shard,
                          message, (size_t)size, &response);
    if (thread) PyEval_RestoreThread(thread);
    PyObject *result = status == VC_OK ? PyBytes_FromStringAndSize((const char *)response.at,
                                                                   (Py_ssize_t)response.size)
                                       : Py_NewRef(Py_None);
    free(response.at);
    return result;
}

PyMethodDef vc_envelope_functions[] = {
    {"write_fetch", write_fetch, METH_VARARGS, "(id, index_id, request): a message of that fetch."},
    {"read_replies", read_replies, METH_O, "The id, start and end of each reply in a message."},
    {"read_fetches", read_fetches, METH_O, "A message's index id, fetches, and items in those."},
    {"answer_fetches", answer_fetches, METH_VARARGS,
     "((shape, shard), message, is_long): the response. For a long one it lets go of the GIL."},
    {0},
};

#include "python/ids.h"

enum { DECIMAL = 10 };

static uint32_t node_of_string(const vc_ids *ids, PyObject *id) {
    Py_ssize_t length;
    const char *text = PyUnicode_AsUTF8AndSize(id, &length);
    uint32_t node = VC_NONE;
    if (!text)
        PyErr_Clear();
    else if (strlen(text) == (size_t)length)
        vc_ids_from_text(ids, text, 1, &node);
    return node;
}

/* An integer past 64 bits is stored as text. */
static uint32_t node_of_long_integer(const vc_ids *ids, PyObject *id) {
    PyObject *text = PyNumber_ToBase(id, DECIMAL);
    uint32_t node = text ? node_of_string(ids, text) : VC_NONE;
    Py_XDECREF(text);
    PyErr_Clear();
    return node;
}

static uint32_t node_of_integer(const vc_ids *ids, PyObject *id) {
    int overflow;
    uint64_t value = (uint64_t)PyLong_AsLongLongAndOverflow(id, &overflow);
    if (overflow) value = PyLong_AsUnsignedLongLong(id);
    if (value == UINT64_MAX && PyErr_Occurred()) {
        PyErr_Clear();
        return node_of_long_integer(ids, id);
    }
    uint32_t node;
    vc_ids_from_integers(ids, &value, !overflow, 1, &node);
    return node;
}

uint32_t vc_python_node(const vc_ids *ids, PyObject *id) {
    if (PyUnicode_CheckExact(id)) return node_of_string(ids, id);
    bool is_integer =
        PyLong_CheckExact(id) || (PyIndex_Check(id) && !PyBool_Check(id) && !PyUnicode_Check(id));
    return is_integer ? node_of_integer(ids, id) : VC_NONE;
}

PyObject *vc_python_id(const vc_ids *ids, bool integers, uint32_t node, vc_buffer *text) {
    if (integers && ids->integers && node < ids->nodes && ids->position[node] < ids->nodes) {
        uint64_t value = ids->integers[ids->position[node]];
        return ids->is_signed ? PyLong_FromLongLong((long long)value)
                              : PyLong_FromUnsignedLongLong(value);
    }
    text->size = 0;
    if (vc_ids_to_text(ids, &node, 1, text) != VC_OK) return NULL;
    const char *spelt = (const char *)text->at;
    return integers ? PyLong_FromString(spelt, NULL, DECIMAL) : PyUnicode_FromString(spelt);
}

PyObject *vc_python_ids(const vc_ids *ids, bool integers, const uint32_t *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (nodes[i] < ids->nodes) __builtin_prefetch(&ids->position[nodes[i]]);
    vc_buffer text = {0};
    PyObject *list = PyList_New((Py_ssize_t)count);
    for (size_t i = 0; list && i < count; i++) {
        PyObject *id = vc_python_id(ids, integers, nodes[i], &text);
        if (!id || PyList_SetItem(list, (Py_ssize_t)i, id)) Py_CLEAR(list);
    }
    free(text.at);
    if (!list) PyErr_Clear();
    return list;
}

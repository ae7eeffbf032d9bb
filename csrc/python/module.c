/* vicinal._direct: the calls that are too short to pay for cffi. It shares cffi's library file. */
#include "python/envelope.h"
#include "python/job.h"
#include "python/pair.h"
#include "python/social.h"

static PyObject *bind(PyObject *module, PyObject *arguments) {
    (void)module;
    if (!PyArg_ParseTuple(arguments, "OO!O!O!", &vc_bound.check, &PyTuple_Type, &vc_bound.steps,
                          &PyType_Type, &vc_bound.row, &PyType_Type, &vc_bound.listing))
        return NULL;
    Py_INCREF(arguments);
    return Py_NewRef(Py_None);
}

/* Takes the type, which may be NULL. */
static bool add_type(PyObject *module, const char *name, PyObject *type) {
    bool done = !PyModule_AddObjectRef(module, name, type);
    Py_XDECREF(type);
    return done;
}

PyMODINIT_FUNC PyInit__direct(void) {
    static PyMethodDef functions[] = {
        {"bind", bind, METH_VARARGS, "(check, steps, Row, Listing): what results are made with."},
        {0},
    };
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "vicinal._direct", .m_size = -1,
                                     .m_methods = functions};
    PyObject *module = PyModule_Create(&definition);
    bool done = module && add_type(module, "Engine", vc_python_engine_type()) &&
                add_type(module, "Job", vc_python_job_type()) &&
                !PyModule_AddFunctions(module, vc_job_functions) &&
                !PyModule_AddFunctions(module, vc_pair_functions) &&
                !PyModule_AddFunctions(module, vc_social_functions) &&
                !PyModule_AddFunctions(module, vc_envelope_functions);
    if (!done) Py_CLEAR(module);
    return module;
}

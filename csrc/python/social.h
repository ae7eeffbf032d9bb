/* A question about neighbors in one call, with no job on the heap. */
#ifndef VC_PYTHON_SOCIAL_H
#define VC_PYTHON_SOCIAL_H

#include "python/ids.h"

typedef struct {
    vc_social_query question;
    PyObject *source, *target;
    uint64_t budget;
    PyTypeObject *listing; /* the class of the result, but for counts */
} vc_python_question;

/* `handle` is an Engine's, which the caller keeps alive. NULL, with no exception unless memory is
 * short, if it takes a job to answer or to word the error. */
PyObject *vc_python_neighborhood(PyObject *handle, const vc_python_question *asked);

#endif

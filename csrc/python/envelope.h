/* wire/envelope.h, for Python. Each function gives None for what it has to leave to protobuf. */
#ifndef VC_PYTHON_ENVELOPE_H
#define VC_PYTHON_ENVELOPE_H

#include "python/engine.h"

extern PyMethodDef vc_envelope_functions[];

#endif

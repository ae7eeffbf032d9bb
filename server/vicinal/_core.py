"""The binding to the C core: its library, and the few conversions that its callers share."""

import importlib.util
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from vicinal import _native
from vicinal._native import ffi, lib
from vicinal.errors import BadIndex
from vicinal.graph import Adjacency
from vicinal_client import errors

__all__ = [
    "KERNELS",
    "Array",
    "address_of",
    "adjacency",
    "check",
    "direct",
    "ffi",
    "lib",
    "new_buffer",
    "owned",
    "pointer",
    "view",
]

Array = NDArray[Any]

# VICINAL_PORTABLE=1 forces the portable twins of the vector kernels.
lib.vc_use_vector(os.environ.get("VICINAL_PORTABLE", "0") in ("", "0"))
KERNELS: str = ffi.string(lib.vc_kernels_name()).decode()


def _load_direct() -> Any:
    """The calls that are too short to pay for cffi: a second module in the same library file."""
    spec = importlib.util.spec_from_file_location("vicinal._direct", _native.__file__)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING:
    from vicinal import _direct as direct
else:
    direct = _load_direct()

_FAILURES: dict[int, tuple[type[Exception], str]] = {
    lib.VC_NO_MEMORY: (MemoryError, "out of memory"),
    lib.VC_MALFORMED: (
        BadIndex,
        "a record is malformed: run `vicinal verify` on the index, and rebuild it if that fails",
    ),
    lib.VC_DEADLINE: (errors.DeadlineExceeded, "the timeout passed before the answer was known"),
    lib.VC_CANCELLED: (errors.Cancelled, "the query was cancelled"),
    lib.VC_OVERFLOW: (
        errors.LimitExceeded,
        "past a limit: a count of paths must be under 2^4096, and a record under 4 GiB",
    ),
}


def check(status: int) -> None:
    """Raise the error that a status stands for."""
    if status != lib.VC_OK:
        kind, message = _FAILURES[status]
        raise kind(message)


def pointer(array: Array | None) -> Any:
    """The address of a contiguous array, which the caller keeps alive."""
    return ffi.NULL if array is None else ffi.cast("void *", ffi.from_buffer(array))


def address_of(memory: Any) -> int:
    """A pointer, as `direct` takes it."""
    return int(ffi.cast("uintptr_t", memory))


def view(address: Any, count: int, dtype: Any) -> Array:
    """The core's memory as an array, valid as long as that memory is."""
    return np.frombuffer(ffi.buffer(address, count * np.dtype(dtype).itemsize), dtype)


def owned(address: Any, free: Any) -> Any:
    """What the core has allocated, freed when it is dropped."""
    if not address:
        raise MemoryError
    return ffi.gc(address, free)


def new_buffer() -> Any:
    """A vc_buffer that frees its bytes when it is dropped."""
    return ffi.gc(ffi.new("vc_buffer *"), lib.vc_buffer_free)


def adjacency(arcs: Adjacency) -> Any:
    """A vc_adjacency over arrays that the caller keeps alive."""
    fields = (pointer(arcs.first), pointer(arcs.head), pointer(arcs.weight), len(arcs.head))
    return ffi.new("vc_adjacency *", fields)

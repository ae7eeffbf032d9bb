"""How the C library's allocator treats the large buffers that messages pass through."""

import ctypes
import platform

# The numbers of mallopt's parameters, from malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3

_LARGEST_REUSED_BYTES = 8 << 20
_KEPT_BYTES = 32 << 20


def reuse_freed_memory() -> None:
    """Have glibc keep some freed memory, where it would hand each large buffer back to the system.

    Every page of the next buffer would then fault, which costs more than all the copying does.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)

"""Threads for long work, which give way to the event loop without losing their share of the CPU.

Linux lets a running thread finish its time slice before one that has just woken, and that takes
milliseconds. From 6.12 on, a thread with a shorter slice goes first. So the loop asks for a short
one and these threads for a long one. Elsewhere the request is ignored.
"""

import ctypes
import os
import platform
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

_LOOP_SLICE_NS, _POOL_SLICE_NS = 100_000, 20_000_000

# Few C libraries wrap sched_setattr, so this is its number, and its struct sched_attr.
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}.get(platform.machine())
_SCHED_ATTR = struct.Struct("IIQiIQQQ")


def favor_this_thread() -> None:
    _ask_for_slice(_LOOP_SLICE_NS, batch=False)


def background_pool(threads: int, name: str) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, name, partial(_ask_for_slice, _POOL_SLICE_NS, batch=True))


def _ask_for_slice(nanoseconds: int, batch: bool) -> None:
    """A `batch` thread also never takes the CPU from the thread that woke it."""
    if sys.platform != "linux" or _SCHED_SETATTR is None:
        return
    if os.sched_getscheduler(0) != os.SCHED_OTHER:  # The operator has chosen another policy.
        return
    policy, nice = os.SCHED_BATCH if batch else os.SCHED_OTHER, os.nice(0)
    attributes = _SCHED_ATTR.pack(_SCHED_ATTR.size, policy, 0, nice, 0, nanoseconds, 0, 0)
    ctypes.CDLL(None).syscall(_SCHED_SETATTR, 0, attributes, 0)

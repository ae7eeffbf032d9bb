"""Threads for long work, which give way to small calls without losing their share of the CPU.

Linux lets a running thread finish its time slice before one that has just woken, and that takes
milliseconds. From 6.12 on, a thread with a shorter slice goes first. So the event loop asks for a
short one, and these threads for a long one. While small calls are coming, they also keep off one
core. All of this is advice, and is left out on other systems.
"""

import asyncio
import ctypes
import math
import os
import platform
import struct
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from time import monotonic
from typing import Any, TypeVar

from vicinal.resources import cores

T = TypeVar("T")

_LOOP_SLICE_NS, _POOL_SLICE_NS = 100_000, 20_000_000

# Few C libraries wrap sched_setattr, so this is its number, and its struct sched_attr.
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}.get(platform.machine())
_SCHED_ATTR = struct.Struct("IIQiIQQQ")

# Small calls count as coming for this long after the last.
_RECENT_SECONDS = 0.05
_last_small_call = -math.inf

# Longer than most steps of a batch take.
_CORE_SECONDS = 0.01

_starts = count()


class BackgroundPool:
    def __init__(self, threads: int, name: str) -> None:
        self._threads = ThreadPoolExecutor(threads, name, _ask_for_slice, (_POOL_SLICE_NS, True))
        self._running: set[asyncio.Future[Any]] = set()
        self._spare_cores = max(cores() - 1, 1)

    def run(self, work: Callable[[], T]) -> asyncio.Future[T]:
        future = asyncio.wrap_future(self._threads.submit(_run_aside, work))
        self._running.add(future)
        future.add_done_callback(self._running.discard)
        return future

    async def spare_core(self) -> None:
        """Wait a little for one. A thread that loses its core, with the GIL, stops the loop."""
        until = monotonic() + _CORE_SECONDS
        while len(self._running) >= self._spare_cores and _small_calls_coming():
            if (left := until - monotonic()) <= 0:
                return
            await asyncio.wait(self._running, timeout=left, return_when=asyncio.FIRST_COMPLETED)


def favor_event_loop() -> None:
    _ask_for_slice(_LOOP_SLICE_NS, batch=False)


def note_small_call() -> None:
    global _last_small_call
    _last_small_call = monotonic()


def give_way() -> None:
    """Before long work on the loop. A local peer that it has just woken often waits on its core."""
    if _small_calls_coming():
        os.sched_yield()


def _small_calls_coming() -> bool:
    return monotonic() - _last_small_call < _RECENT_SECONDS


def _run_aside(work: Callable[[], T]) -> T:
    """Work starts on each core in turn. In a virtual machine, Linux often puts threads that wake
    together on one core, and parts them only at its next tick."""
    if sys.platform == "linux":
        with suppress(OSError):
            allowed = sorted(os.sched_getaffinity(os.getpid()))
            if _small_calls_coming():
                allowed = allowed[1:] or allowed
            else:
                os.sched_setaffinity(0, [allowed[next(_starts) % len(allowed)]])
            os.sched_setaffinity(0, allowed)
    return work()


def _ask_for_slice(nanoseconds: int, batch: bool) -> None:
    """A `batch` thread also never takes the CPU from the thread that woke it."""
    if sys.platform != "linux" or _SCHED_SETATTR is None:
        return
    if os.sched_getscheduler(0) != os.SCHED_OTHER:  # The operator has chosen another policy.
        return
    policy, nice = os.SCHED_BATCH if batch else os.SCHED_OTHER, os.nice(0)
    attributes = _SCHED_ATTR.pack(_SCHED_ATTR.size, policy, 0, nice, 0, nanoseconds, 0, 0)
    ctypes.CDLL(None).syscall(_SCHED_SETATTR, 0, attributes, 0)

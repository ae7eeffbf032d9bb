"""A public call, from its admission to its end, which is counted."""

import asyncio
from collections.abc import Coroutine
from time import monotonic
from typing import Any

from vicinal.serving.errors import public_error
from vicinal.serving.public import counters
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.served import Served
from vicinal.serving.transport.interface import Call
from vicinal_client.errors import Cancelled, DeadlineExceeded

_tasks: set[asyncio.Task[Any]] = set()


class Admitted:
    """It holds a place under `limit` until it ends, by one call of one of its methods."""

    __slots__ = ("_began", "_limit", "call", "deadline", "rpc")

    def __init__(
        self, rpc: str, call: Call, limit: AdmissionLimit, began: float, max_seconds: float
    ) -> None:
        self.rpc, self.call, self._limit, self._began = rpc, call, limit, began
        self.deadline = min(call.deadline, began + max_seconds)

    def fail(self, error: BaseException) -> None:
        self._limit.release()
        refuse(self.rpc, self.call, error, monotonic() - self._began)

    def abandon(self) -> None:
        """For a call that its caller or its deadline has ended."""
        late = monotonic() >= self.call.deadline
        self.fail(DeadlineExceeded("Deadline Exceeded") if late else Cancelled("it was cancelled"))

    def answer_with(self, work: Coroutine[Any, Any, bytes], served: Served | None = None) -> None:
        """Run in a task, which stops if the caller gives up. It uses `served` from now on."""
        task = asyncio.create_task(work)
        _tasks.add(task)
        task.add_done_callback(self._settle)
        if served is not None:
            served.__enter__()
            task.add_done_callback(served.__exit__)
        if self.call.done:
            task.cancel()
        else:
            self.call.on_close(task.cancel)

    def _settle(self, task: asyncio.Task[bytes]) -> None:
        _tasks.discard(task)
        if not task.cancelled() and (error := task.exception()) is not None:
            self.fail(error)
            error.__traceback__ = None  # It holds the job, and all that the job has fetched.
        elif task.cancelled() or self.call.done or (now := monotonic()) >= self.call.deadline:
            self.abandon()
        else:
            self._limit.release()
            self.call.respond(task.result())
            counters.count_call(self.rpc, "OK", now - self._began)


def refuse(rpc: str, call: Call, error: BaseException, seconds: float = 0.0) -> None:
    public = public_error(error)
    call.fail(public)
    counters.count_call(rpc, public.reason, seconds)


def refuse_as_overloaded(rpc: str, limit: AdmissionLimit, call: Call) -> None:
    """This has to cost far less than an answer."""
    call.fail(limit.refusal)
    counters.count_refusal(rpc)

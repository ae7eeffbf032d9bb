"""A public call, from its admission to its end, which is counted."""

import asyncio
from collections.abc import Coroutine
from time import monotonic
from typing import Any

from google.protobuf.message import Message

from vicinal.serving.errors import public_error
from vicinal.serving.public import counters
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.transport.interface import Call
from vicinal_client.errors import Cancelled, DeadlineExceeded

_tasks: set[asyncio.Task[Any]] = set()


class Admitted:
    """It counts against a limit until `succeed` or `fail`, one of which is called once."""

    __slots__ = ("_limit", "began", "call", "request", "rpc")

    def __init__(self, rpc: str, call: Call, request: Any, limit: AdmissionLimit) -> None:
        limit.acquire()
        self.rpc = rpc
        self.call = call
        self.request = request
        self.began = monotonic()
        self._limit = limit

    def deadline(self, max_seconds: float) -> float:
        return min(self.call.deadline, self.began + max_seconds)

    def succeed(self, response: bytes) -> None:
        now = monotonic()
        if self.call.done or now >= self.call.deadline:
            return self.abandon()
        self._limit.release()
        self.call.respond(response)
        return counters.count_call(self.rpc, "OK", now - self.began)

    def fail(self, error: BaseException) -> None:
        self._limit.release()
        refuse(self.rpc, self.call, error, monotonic() - self.began)

    def abandon(self) -> None:
        """For a call that its caller or its deadline has ended."""
        late = monotonic() >= self.call.deadline
        self.fail(DeadlineExceeded("Deadline Exceeded") if late else Cancelled("it was cancelled"))

    def answer_with(self, work: Coroutine[Any, Any, Message | bytes]) -> None:
        """Run in a task, which stops if the caller gives up."""
        task = asyncio.create_task(work)
        _tasks.add(task)
        task.add_done_callback(self._settle)
        if self.call.done:
            task.cancel()
        else:
            self.call.on_close(task.cancel)

    def _settle(self, task: asyncio.Task[Message | bytes]) -> None:
        _tasks.discard(task)
        if task.cancelled():
            self.abandon()
        elif (error := task.exception()) is not None:
            self.fail(error)
            error.__traceback__ = None  # It holds the job, and all that the job has fetched.
        else:
            response = task.result()
            self.succeed(response if isinstance(response, bytes) else response.SerializeToString())


def refuse(rpc: str, call: Call, error: BaseException, seconds: float = 0.0) -> None:
    public = public_error(error)
    call.fail(public)
    counters.count_call(rpc, public.reason, seconds)

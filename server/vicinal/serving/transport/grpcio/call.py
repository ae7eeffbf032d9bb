"""A call of grpcio's, which is a coroutine, as handlers see it."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any

import grpc

from vicinal.serving.transport.interface import (
    OPEN_MESSAGE_BYTES,
    Access,
    Call,
    Receiver,
    Status,
    Stream,
    cut_short,
    status_of,
    too_large,
)

# A stream is not read while it has more messages than this that its caller has not taken.
_UNSENT_MESSAGES = 32


def _call_back(callbacks: list[Callable[[], object]], _context: object) -> None:
    """Callbacks refer to their call and its response, and grpcio never drops this list."""
    while callbacks:
        callbacks.pop(0)()


class GrpcioCall:
    """It serves as either kind of call."""

    def __init__(self, context: Any, access: Access | None) -> None:
        self.done = False
        fields = context.invocation_metadata() or ()
        values = [value for key, value in fields if key == "authorization"]
        self.authorization: bytes = values[-1].encode(errors="replace") if values else b""
        left = context.time_remaining()
        self.deadline: float = math.inf if left is None else monotonic() + left
        self._context = context
        self._limit = access.max_message_bytes if access else OPEN_MESSAGE_BYTES
        self._admit = access.admit if access else None
        self._status: Status | None = None
        self._outbox: deque[bytes] = deque()
        self._changed = asyncio.Event()  # There is more to write, or the call is done.
        self._readable = asyncio.Event()
        self._paused = False
        self._receiver: Receiver | None = None
        self._callbacks: list[Callable[[], object]] = []
        context.add_done_callback(partial(_call_back, self._callbacks))

    def respond(self, message: bytes) -> None:
        self.send(message)
        self.finish()

    def send(self, message: bytes) -> None:
        if not self.done:
            self._outbox.append(message)
            self._changed.set()

    def finish(self) -> None:
        self.done = True
        self._changed.set()

    def fail(self, error: BaseException) -> None:
        if not self.done:
            self._status = status_of(error).with_traceback(None)  # That may hold the request.
            self.finish()

    def on_close(self, callback: Callable[[], object]) -> None:
        self._callbacks.append(callback)

    def pause_reading(self) -> None:
        self._paused = True

    def resume_reading(self) -> None:
        self._paused = False
        self._readable.set()

    def server_stopping(self) -> None:
        if not self.done and self._receiver is not None:
            self._receiver.server_stopping()

    async def run_unary(self, handler: Callable[[Call, bytes], None]) -> bytes:
        try:
            if self._admit is not None:
                self._admit(self)
            handler(self, self._checked(await self._context.read()))
        except grpc.aio.BaseError:
            self.fail(cut_short())
        except Exception as error:
            self.fail(error)
        try:
            await self._changed.wait()
        finally:
            self.done = True
        await self._raise_failure()
        return self._outbox.pop()

    async def run_stream(self, handler: Callable[[Stream], Receiver]) -> None:
        try:
            if self._admit is not None:
                self._admit(self)
            self._receiver = handler(self)
        except Exception as error:
            self.fail(error)
            return await self._raise_failure()
        reader = asyncio.create_task(self._read(self._receiver))
        try:
            await self._context.send_initial_metadata(())
            await self._write()
        except grpc.aio.BaseError:
            return None  # The caller has gone.
        finally:
            self.done, self._receiver = True, None
            self._outbox.clear()
            reader.cancel()
        return await self._raise_failure()

    def _checked(self, message: Any) -> bytes:
        if not isinstance(message, bytes):
            raise cut_short()
        if self._limit is not None and len(message) > self._limit:
            raise too_large(len(message), self._limit)
        return message

    async def _read(self, receiver: Receiver) -> None:
        try:
            while (message := await self._context.read()) is not grpc.aio.EOF:
                self._checked(message)
                while self._paused or len(self._outbox) > _UNSENT_MESSAGES:
                    self._readable.clear()
                    await self._readable.wait()
                if self.done:
                    return
                receiver.message_received(message)
                del message  # Or an idle stream would keep its last.
            receiver.end_received()
        except grpc.aio.BaseError:
            self.finish()
        except Exception as error:
            self.fail(error)

    async def _write(self) -> None:
        while self._outbox or not self.done:
            if self._outbox:
                await self._context.write(self._outbox.popleft())
                self._readable.set()
            else:
                self._changed.clear()
                await self._changed.wait()

    async def _raise_failure(self) -> None:
        if (status := self._status) is not None and not self._context.done():
            code = grpc.StatusCode[status.code]
            await self._context.abort(code, status.message, tuple(status.trailers))

"""An HTTP request as a `Call`, which is how the service knows a request of any front."""

import asyncio
import math
from collections.abc import Callable
from time import monotonic

from aiohttp import web

from vicinal.serving.http.statuses import failure, success
from vicinal_client.errors import DeadlineExceeded


class HttpCall:
    """It must be in no reference cycle once it is closed, or its answer would stay in memory.

    So it drops its callbacks, and keeps no error, whose traceback would lead back to it.
    """

    done = False
    deadline = math.inf
    _callbacks: tuple[Callable[[], object], ...] = ()

    def __init__(self, authorization: str) -> None:
        self.authorization = authorization.encode(errors="replace")
        self.response: asyncio.Future[web.Response] = asyncio.Future()

    def limit(self, seconds: float | None) -> None:
        if seconds is not None and seconds < math.inf:
            self.deadline = monotonic() + seconds
            late = DeadlineExceeded("the timeout passed before the answer was known")
            timer = self.response.get_loop().call_later(max(seconds, 0), self.fail, late)
            self.on_close(timer.cancel)

    def respond(self, message: bytes) -> None:
        self._end(success(message))

    def fail(self, error: BaseException) -> None:
        self._end(failure(error))

    def on_close(self, callback: Callable[[], object]) -> None:
        self._callbacks += (callback,)

    def close(self) -> None:
        self.done = True
        callbacks, self._callbacks = self._callbacks, ()
        for callback in callbacks:
            callback()

    def _end(self, response: web.Response) -> None:
        self.done = True
        if not self.response.done():
            self.response.set_result(response)

"""The bookkeeping of `stream`, without I/O."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from vicinal_client import _levels, _requests, _responses
from vicinal_client._connection import RETRY_SECONDS
from vicinal_client._retries import Retries
from vicinal_client._revisions import OwnChanges
from vicinal_client.answers import Answer
from vicinal_client.errors import Unavailable, VicinalError, from_wire
from vicinal_client.ids import NodeLike
from vicinal_client.options import Keywords, checked
from vicinal_client.stubs import vicinal_pb2 as pb

Pair = tuple[NodeLike, NodeLike]

# How many pairs are read ahead of the caller, which bounds memory at both ends.
WINDOW = 64


class Outbox(Protocol):
    """A queue of the requests for one RPC. None ends it."""

    def put_nowait(self, request: pb.QueryStreamRequest | None, /) -> None: ...


class Ledger:
    """Tags the queries of one stream, and puts their responses back in order.

    The sending side calls `send` within `sending`. The receiving side calls `outcomes` within
    `rpc`, again for each RPC that takes over from a broken one, and then `finish`. Each side may
    have a thread of its own.
    """

    def __init__(
        self, path: bool, search: bool, options: Keywords, own_changes: OwnChanges
    ) -> None:
        self._own_changes = own_changes
        self._lock = threading.Lock()
        self._outbox: Outbox | None = None
        self._unanswered: dict[int, pb.QueryStreamRequest] = {}
        self._exhausted = False
        self._fault: Exception | None = None
        self._path = path
        limit = options.get("max_distance")  # A bad one fails each query, and not the stream.
        others = checked({"search": search, **options, "max_distance": None})
        self._options = _requests.options(
            others._replace(max_distance=None if limit is None else str(limit))
        )
        self._sent = self._yielded = 0
        self._pairs: dict[int, Pair] = {}
        self._early: dict[int, pb.QueryStreamResponse] = {}

    @contextmanager
    def sending(self) -> Iterator[None]:
        """Keeps an exception of the caller's iterator for `finish`."""
        try:
            yield
        except Exception as fault:
            self._fault = fault
        with self._lock:
            self._exhausted = True
            if self._outbox is not None:
                self._outbox.put_nowait(None)

    @contextmanager
    def rpc(self, outbox: Outbox, retries: Retries) -> Iterator[None]:
        """Sends to `outbox` all that is unanswered, and then each new query."""
        with self._lock:
            self._outbox = outbox
            for request in self._unanswered.values():
                outbox.put_nowait(request)
            if self._exhausted:
                outbox.put_nowait(None)
        opened, answered = time.monotonic(), self._yielded + len(self._early)
        try:
            yield
        finally:
            with self._lock:
                self._outbox = None
                outbox.put_nowait(None)
            idled = not self._unanswered and time.monotonic() > opened + RETRY_SECONDS
            if idled or answered < self._yielded + len(self._early):
                retries.reset()

    @property
    def complete(self) -> bool:
        return self._exhausted and not self._pairs

    def send(self, pair: Any) -> None:
        source, target = _requests.listed(pair)
        request = pb.QueryStreamRequest(
            source=_requests.text(source),
            target=_requests.text(target),
            options=self._options,
            path=self._path,
            tag=self._sent,
        )
        self._own_changes.demand(request)
        with self._lock:
            self._pairs[self._sent] = source, target
            self._unanswered[self._sent] = request
            self._sent += 1
            if self._outbox is not None:
                self._outbox.put_nowait(request)

    def outcomes(self, arrived: pb.QueryStreamResponse) -> Iterator[Answer | VicinalError]:
        """Those whose turn has come, now that one more response has arrived."""
        with self._lock:
            request = self._unanswered.pop(arrived.tag, None)
        if request is not None and arrived.HasField("answer"):
            _levels.check(request, arrived)
        self._early[arrived.tag] = arrived
        while (response := self._early.pop(self._yielded, None)) is not None:
            source, target = self._pairs.pop(self._yielded)
            self._yielded += 1
            if response.HasField("answer"):
                yield _responses.answer(source, target, response.answer)
            else:
                error = from_wire(response.failure.message, response.failure.reason)
                self._own_changes.observe(error)
                yield error

    def finish(self) -> None:
        """Raises unless every pair was read and answered."""
        if self._fault is not None:
            raise self._fault
        if not self.complete:
            raise Unavailable("the server ended the stream before its last answer")

"""The bookkeeping of `stream`, without I/O."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vicinal_client import _requests, _responses
from vicinal_client.answers import Answer
from vicinal_client.errors import Unavailable, VicinalError, from_wire
from vicinal_client.stubs import vicinal_pb2 as pb

Pair = tuple[_requests.NodeLike, _requests.NodeLike]

# How many pairs are read ahead of the caller, which bounds memory at both ends.
WINDOW = 64


class Ledger:
    """Tags the queries of one stream, and puts their responses back in order.

    The sending side calls `request` within `sending`. The receiving side calls `outcomes`,
    then `finish`. Each side may have a thread of its own.
    """

    def __init__(self, path: bool, search: bool, options: _requests.Options) -> None:
        self._exhausted = False
        self._fault: Exception | None = None
        self._path = path
        self._options = _requests.options(options, search)
        self._sent = self._yielded = 0
        self._pairs: dict[int, Pair] = {}
        self._early: dict[int, pb.QueryStreamResponse] = {}

    @contextmanager
    def sending(self) -> Iterator[None]:
        """Keeps an exception of the caller's iterator for `finish`. gRPC would only log it."""
        try:
            yield
        except Exception as fault:
            self._fault = fault
        else:
            self._exhausted = True

    def request(self, pair: Any) -> pb.QueryStreamRequest:
        source, target = _requests.listed(pair)
        request = pb.QueryStreamRequest(
            source=_requests.text(source),
            target=_requests.text(target),
            options=self._options,
            path=self._path,
            tag=self._sent,
        )
        self._pairs[self._sent] = source, target
        self._sent += 1
        return request

    def outcomes(self, arrived: pb.QueryStreamResponse) -> Iterator[Answer | VicinalError]:
        """Those whose turn has come, now that one more response has arrived."""
        self._early[arrived.tag] = arrived
        while (response := self._early.pop(self._yielded, None)) is not None:
            source, target = self._pairs.pop(self._yielded)
            self._yielded += 1
            if response.HasField("answer"):
                yield _responses.answer(source, target, response.answer)
            else:
                yield from_wire(response.failure.message, response.failure.reason)

    def finish(self) -> None:
        """Raises unless every pair was read and answered."""
        if self._fault is not None:
            raise self._fault
        if self._pairs or not self._exhausted:
            raise Unavailable("the server ended the stream before its last answer")

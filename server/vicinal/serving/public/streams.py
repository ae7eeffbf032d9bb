"""QueryStream: each of its requests is answered as a call of its own."""

from collections.abc import Callable

from vicinal.serving.errors import public_error
from vicinal.serving.requests import parse
from vicinal.serving.transport.interface import Call, Stream
from vicinal_client.errors import Unavailable
from vicinal_client.stubs import vicinal_pb2 as pb

# Queries that one stream may have unanswered. Past that, it is not read.
_WINDOW = 32


class QueryStream:
    def __init__(self, stream: Stream, submit: Callable[[Call, pb.QueryStreamRequest], None]):
        self.stream = stream
        self._submit = submit
        self._unanswered: set[_Query] = set()
        self._ended = self._stopping = False
        stream.on_close(self._close)

    def message_received(self, message: bytes) -> None:
        request = parse(pb.QueryStreamRequest, message)
        query = _Query(self, request.tag)
        self._unanswered.add(query)
        if len(self._unanswered) == _WINDOW:
            self.stream.pause_reading()
        self._submit(query, request)

    def end_received(self) -> None:
        self._ended = True
        self._go_on()

    def server_stopping(self) -> None:
        self._stopping = True
        self.stream.pause_reading()
        self._go_on()

    def answered(self, query: "_Query") -> None:
        self._unanswered.discard(query)
        self._go_on()

    def _go_on(self) -> None:
        if self._ended and not self._unanswered:
            self.stream.finish()
        elif not self._stopping:
            self.stream.resume_reading()
        elif not self._unanswered:
            self.stream.fail(Unavailable("the server is stopping: open a new stream"))

    def _close(self) -> None:
        for query in self._unanswered:
            query.close()


class _Query:
    """A `Call` whose end is a message on the stream."""

    def __init__(self, owner: QueryStream, tag: int) -> None:
        self.authorization = owner.stream.authorization
        self.deadline = owner.stream.deadline
        self.done = False
        self._owner, self._tag = owner, tag
        self._callbacks: list[Callable[[], object]] = []

    def respond(self, message: bytes) -> None:
        """Two messages, one after the other, read as one that has the fields of both."""
        if not self.done:
            self.done = True
            tag = pb.QueryStreamResponse(tag=self._tag).SerializeToString()
            self._owner.stream.send(tag + message)
            self._owner.answered(self)

    def fail(self, error: BaseException) -> None:
        public = public_error(error)
        failure = pb.Failure(reason=public.reason, message=str(public))
        self.respond(pb.QueryStreamResponse(failure=failure).SerializeToString())

    def on_close(self, callback: Callable[[], object]) -> None:
        self._callbacks.append(callback)

    def close(self) -> None:
        self.done = True
        while self._callbacks:  # They refer to this query, so none is kept.
            self._callbacks.pop(0)()

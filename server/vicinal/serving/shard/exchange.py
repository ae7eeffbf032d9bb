"""One router's stream to a shard: its fetches are answered in order, and its heartbeats."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import Executor

from prometheus_client import Counter

from vicinal.serving.errors import public_error
from vicinal.serving.requests import parse
from vicinal.serving.shard.indexes import LoadedIndexes
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal.serving.transport.interface import Stream
from vicinal_client.errors import Unavailable

# A longer request is answered in a thread, so that other streams are served meanwhile.
_QUICK_BYTES = 4096

# A response takes no further reply past this size.
_RESPONSE_BYTES = 1 << 20

_FETCHES = Counter("vicinal_shard_fetches", "Fetches that routers have sent.")
_BYTES = Counter("vicinal_shard_bytes", "Bytes of the responses to routers.")


class Exchange:
    def __init__(self, stream: Stream, indexes: LoadedIndexes, threads: Executor) -> None:
        self._stream, self._indexes, self._threads = stream, indexes, threads
        self._long_answer: asyncio.Task[None] | None = None
        self._stopping = False

    def message_received(self, message: bytes) -> None:
        request = parse(pb.ExchangeRequest, message)
        if request.HasField("survey"):
            report = self._indexes.report(request.survey)
            self._stream.send(pb.ExchangeResponse(report=report).SerializeToString())
        responses = self._responses(request)
        if len(message) <= _QUICK_BYTES:
            for response in responses:
                self._stream.send(response)
        else:
            self._stream.pause_reading()
            self._long_answer = asyncio.create_task(self._send_from_thread(responses))

    def end_received(self) -> None:
        if self._long_answer is None:
            self._stream.finish()
        else:
            self._long_answer.add_done_callback(lambda _: self._stream.finish())

    def server_stopping(self) -> None:
        """The router sends what is left unanswered to another replica."""
        self._stopping = True
        if self._long_answer is None:
            self._stream.fail(Unavailable("it is stopping"))

    async def _send_from_thread(self, responses: Iterator[bytes]) -> None:
        in_thread = asyncio.get_running_loop().run_in_executor
        try:
            while response := await in_thread(self._threads, next, responses, b""):
                self._stream.send(response)
        except Exception as error:
            self._stream.fail(error)
        self._long_answer = None
        if self._stopping:
            self.server_stopping()
        self._stream.resume_reading()

    def _responses(self, request: pb.ExchangeRequest) -> Iterator[bytes]:
        response, size = pb.ExchangeResponse(), 0
        for left, fetch in zip(range(len(request.fetches), 0, -1), request.fetches, strict=True):
            try:
                reply = self._indexes.shard(fetch.index_id).answer(fetch.request)
                response.replies.add(id=fetch.id, reply=reply)
                size += len(reply)
            except Exception as fault:
                response.replies.add(id=fetch.id, fault=str(public_error(fault)))
            if size >= _RESPONSE_BYTES or left == 1:
                data = response.SerializeToString()
                _FETCHES.inc(len(response.replies))
                _BYTES.inc(len(data))
                yield data
                response, size = pb.ExchangeResponse(), 0

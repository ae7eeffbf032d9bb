"""One router's stream to a shard: its fetches are answered in order, and its heartbeats."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor

from vicinal.index import Shard
from vicinal.serving import envelope
from vicinal.serving.errors import public_error
from vicinal.serving.metrics import Tally
from vicinal.serving.requests import parse
from vicinal.serving.shard.indexes import LoadedIndexes
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal.serving.transport.interface import Stream
from vicinal_client.errors import Unavailable

# A longer request is answered in a thread, so that other streams are served meanwhile.
_QUICK_BYTES = 4096

_FETCHES = Tally("vicinal_shard_fetches", "Fetches that routers have sent.")
_BYTES = Tally("vicinal_shard_bytes", "Bytes of the responses to routers.")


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
        _FETCHES.count += len(request.fetches)
        if len(message) <= _QUICK_BYTES:
            self._send(self._responses(request, Shard.answer))
        else:
            self._stream.pause_reading()
            self._long_answer = asyncio.create_task(self._answer_in_thread(request))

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

    async def _answer_in_thread(self, request: pb.ExchangeRequest) -> None:
        in_thread = asyncio.get_running_loop().run_in_executor
        try:
            self._send(await in_thread(self._threads, self._responses, request, Shard.answer_view))
        except Exception as error:
            self._stream.fail(error)
        self._long_answer = None
        if self._stopping:
            self.server_stopping()
        self._stream.resume_reading()

    def _send(self, responses: list[bytes]) -> None:
        for response in responses:
            self._stream.send(response)
            _BYTES.count += len(response)

    def _responses(
        self, request: pb.ExchangeRequest, answer: Callable[[Shard, bytes], bytes | memoryview]
    ) -> list[bytes]:
        """Small replies share a message, which goes first. Each large one has its own."""
        shared, large = pb.ExchangeResponse(), []
        for fetch in request.fetches:
            try:
                reply = answer(self._indexes.shard(fetch.index_id), fetch.request)
            except Exception as fault:
                shared.replies.add(id=fetch.id, fault=str(public_error(fault)))
                continue
            if wrapped := envelope.wrap(fetch.id, reply):
                large.append(wrapped)
            else:
                shared.replies.add(id=fetch.id, reply=bytes(reply))
        return [shared.SerializeToString(), *large] if shared.replies else large

"""One router's stream to a shard: its fetches are answered in order, and its heartbeats."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from vicinal.index import Shard
from vicinal.serving import envelope
from vicinal.serving.envelope import Payload
from vicinal.serving.errors import public_error
from vicinal.serving.metrics import Tally
from vicinal.serving.requests import parse
from vicinal.serving.shard.indexes import LoadedIndexes
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal.serving.threads import BackgroundPool, note_small_call
from vicinal.serving.transport.interface import Stream
from vicinal_client.errors import Unavailable

# A message that asks for more, or carries more, is answered in a thread, so that other streams are
# served meanwhile.
_QUICK_ITEMS, _QUICK_BYTES = 256, 128 << 10

# A reply of this size has a message to itself, which the router reads in place.
_LARGE_BYTES = 16 << 10

# Its id, the index's, and the request.
_Fetch = tuple[int, str, Payload]

_FETCHES = Tally("vicinal_shard_fetches", "Fetches that routers have sent.")
_BYTES = Tally("vicinal_shard_bytes", "Bytes of the responses to routers.")


class Exchange:
    def __init__(self, stream: Stream, indexes: LoadedIndexes, threads: BackgroundPool) -> None:
        self._stream, self._indexes, self._threads = stream, indexes, threads
        self._long_answer: asyncio.Task[None] | None = None
        self._stopping = False

    def message_received(self, message: bytes) -> None:
        lone = envelope.read_fetch(message)
        fetches = [lone] if lone else self._parse(message)
        if len(message) <= _QUICK_BYTES and sum(Shard.items(f[2]) for f in fetches) <= _QUICK_ITEMS:
            self._send(self._responses(fetches, Shard.answer))
            if fetches:
                note_small_call()
        else:
            self._stream.pause_reading()
            self._long_answer = asyncio.create_task(self._answer_in_thread(fetches))
        _FETCHES.count += len(fetches)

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

    def _parse(self, message: bytes) -> Sequence[_Fetch]:
        """A heartbeat is answered at once."""
        request = parse(pb.ExchangeRequest, message)
        if request.HasField("survey"):
            report = self._indexes.report(request.survey)
            self._stream.send(pb.ExchangeResponse(report=report).SerializeToString())
        return [(fetch.id, fetch.index_id, fetch.request) for fetch in request.fetches]

    async def _answer_in_thread(self, fetches: Sequence[_Fetch]) -> None:
        try:
            self._send(
                await self._threads.run(partial(self._responses, fetches, Shard.answer_view))
            )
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
        self, fetches: Sequence[_Fetch], answer: Callable[[Shard, Payload], Payload]
    ) -> list[bytes]:
        """Small replies share a message, which goes first."""
        small: list[bytes] = []
        large: list[bytes] = []
        for fetch_id, index_id, request in fetches:
            try:
                response = envelope.reply(fetch_id, answer(self._indexes.shard(index_id), request))
            except Exception as error:
                fault = pb.Reply(id=fetch_id, fault=str(public_error(error)))
                response = pb.ExchangeResponse(replies=[fault]).SerializeToString()
            (small if len(response) < _LARGE_BYTES else large).append(response)
        return [b"".join(small), *large] if small else large

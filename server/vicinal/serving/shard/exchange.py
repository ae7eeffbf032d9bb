"""One router's stream to a shard: its fetches are answered in order, and its heartbeats."""

import asyncio
from functools import partial

from vicinal._core import direct, lib
from vicinal.index import Shard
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
_QUICK_ITEMS, _QUICK_BYTES = lib.VC_QUICK_ITEMS, 128 << 10

_FETCHES = Tally("vicinal_shard_fetches", "Fetches that routers have sent.")
_BYTES = Tally("vicinal_shard_bytes", "Bytes of the responses to routers.")


class Exchange:
    def __init__(self, stream: Stream, indexes: LoadedIndexes, threads: BackgroundPool) -> None:
        self._stream, self._indexes, self._threads = stream, indexes, threads
        self._long_answer: asyncio.Task[None] | None = None
        self._stopping = False

    def message_received(self, message: bytes) -> None:
        if summary := direct.read_fetches(message):
            index_id, fetches, items = summary
        else:
            index_id, (fetches, items) = "", self._survey(message)
        _FETCHES.count += fetches
        shard = self._indexes.shards.get(index_id)
        if len(message) > _QUICK_BYTES or items > _QUICK_ITEMS:
            self._stream.pause_reading()
            self._long_answer = asyncio.create_task(self._answer_in_thread(shard, message))
        elif fetches:
            self._send(self._response(shard, message, False))
            note_small_call()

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

    def _survey(self, message: bytes) -> tuple[int, int]:
        """Answers any heartbeat at once, and counts the message's fetches and their items."""
        request = parse(pb.ExchangeRequest, message)
        if request.HasField("survey"):
            report = self._indexes.report(request.survey)
            self._stream.send(pb.ExchangeResponse(report=report).SerializeToString())
        return len(request.fetches), sum(
            lib.vc_request_work(f.request, len(f.request)) for f in request.fetches
        )

    async def _answer_in_thread(self, shard: Shard | None, message: bytes) -> None:
        try:
            self._send(await self._threads.run(partial(self._response, shard, message, True)))
        except Exception as error:
            self._stream.fail(error)
        self._long_answer = None
        if self._stopping:
            self.server_stopping()
        self._stream.resume_reading()

    def _send(self, response: bytes) -> None:
        self._stream.send(response)
        _BYTES.count += len(response)

    def _response(self, shard: Shard | None, message: bytes, is_long: bool) -> bytes:
        """The core answers a whole message, unless it is unusual or a fetch fails."""
        if shard and (whole := direct.answer_fetches(shard.addresses, message, is_long)):
            return whole
        response = pb.ExchangeResponse()
        for fetch in parse(pb.ExchangeRequest, message).fetches:
            reply = response.replies.add(id=fetch.id)
            try:
                reply.reply = self._indexes.shard(fetch.index_id).answer(fetch.request)
            except Exception as error:
                reply.fault = str(public_error(error))
        return response.SerializeToString()

"""`vicinal shard`: answers routers' fetches from one node range."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from prometheus_client import Counter

from vicinal.serving import transport
from vicinal.serving.role import Reloader
from vicinal.serving.server import Server, abort, presentable
from vicinal.serving.settings import Settings
from vicinal.serving.shard.holdings import Holdings
from vicinal.serving.source import Source
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal_client.errors import Unavailable

_SERVICE = pb.DESCRIPTOR.services_by_name["ShardService"].full_name

# A longer request is answered in a thread, so that other streams are served meanwhile.
_QUICK_BYTES = 2048

# A response takes no further reply past this size.
_RESPONSE_BYTES = 1 << 20

_FETCHES = Counter("vicinal_shard_fetches", "Fetches that routers have sent.")
_BYTES = Counter("vicinal_shard_bytes", "Bytes of the responses to routers.")


class ShardServer(Server):
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader)
        self._holdings = Holdings(settings.number)
        self._threads = ThreadPoolExecutor(2, "fetch")
        self._answering = 0

    @property
    def busy(self) -> bool:
        return self._answering > 0

    async def start(self, source: Source) -> str:
        index_id = await self.reload(source)
        await self.listen(_SERVICE, transport.LARGE_MESSAGES)
        return index_id

    async def reload(self, source: Source) -> str:
        return await self._holdings.adopt(source)

    def register(self, server: grpc.aio.Server) -> None:
        handler: Any = grpc.stream_stream_rpc_method_handler(
            self._exchange, pb.ExchangeRequest.FromString
        )
        generic = grpc.method_handlers_generic_handler(_SERVICE, {"Exchange": handler})
        server.add_generic_rpc_handlers([generic])

    async def _exchange(self, _: object, context: Any) -> None:
        await self.require_cluster_token(context)
        while (request := await context.read()) is not grpc.aio.EOF:
            if self.draining:
                await abort(context, Unavailable("it is stopping"))
            self._answering += 1
            try:
                await self._answer(request, context)
            except grpc.aio.BaseError:
                return  # The router has gone.
            finally:
                self._answering -= 1

    async def _answer(self, request: pb.ExchangeRequest, context: Any) -> None:
        if request.HasField("survey"):
            report = self._holdings.report(request.survey)
            await context.write(pb.ExchangeResponse(report=report).SerializeToString())
        fetches, left = iter(request.fetches), len(request.fetches)
        quick = request.ByteSize() <= _QUICK_BYTES
        while left:
            count, response = (
                self._respond(fetches)
                if quick
                else await asyncio.wrap_future(self._threads.submit(self._respond, fetches))
            )
            await context.write(response)
            left -= count
            _FETCHES.inc(count)
            _BYTES.inc(len(response))

    def _respond(self, fetches: Iterator[pb.Fetch]) -> tuple[int, bytes]:
        """How many fetches fill the next response, and its bytes."""
        response, size = pb.ExchangeResponse(), 0
        for fetch in fetches:
            try:
                shard = self._holdings.shards.get(fetch.index_id)
                if shard is None:
                    raise Unavailable(f"it does not hold index {fetch.index_id[:32]!r}")
                reply = shard.answer(fetch.request)
            except Exception as fault:
                response.replies.add(id=fetch.id, fault=str(presentable(fault)))
                continue
            response.replies.add(id=fetch.id, reply=reply)
            size += len(reply)
            if size >= _RESPONSE_BYTES:
                break
        return len(response.replies), response.SerializeToString()

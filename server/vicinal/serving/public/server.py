"""The public API on gRPC: who is let in, and how a call ends."""

import asyncio
from collections.abc import Awaitable, Callable
from time import monotonic
from typing import Any

import grpc
from grpc_health.v1 import health
from grpc_reflection.v1alpha import reflection

from vicinal.serving import metrics, tokens
from vicinal.serving.public import messages, meters
from vicinal.serving.public.admission import Places
from vicinal.serving.public.driver import SMALL_PAIRS, Driver, Served
from vicinal.serving.public.queries import Queries, pair_count
from vicinal.serving.role import Reloader
from vicinal.serving.server import Server, abort, presentable
from vicinal.serving.settings import Settings
from vicinal_client.errors import Cancelled, Unauthenticated, Unavailable
from vicinal_client.limits import MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

_SERVICE = pb.DESCRIPTOR.services_by_name["VicinalService"]
_FOR_MANY = ("Batch", "DistancesFrom", "Matrix")

# Queries that one stream may have unanswered or unsent. Past that, it is not read.
_STREAM_WINDOW = 32

_LEAST_WAITING = 128

# A request longer than this is bulk, whatever it asks.
_SMALL_BYTES = 64 << 10


class PublicServer(Server):
    served: Served

    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader)
        self._guard = tokens.Guard(settings.tokens) if settings.tokens else None
        self._driver = Driver(settings.max_searches)
        self._queries = Queries(settings, self._driver)
        self._small = Places("calls", settings.max_calls)
        self._bulk = Places("bulk calls", settings.max_bulk_calls)
        self._streams = Places("streams", settings.max_calls)
        self._soon = asyncio.get_running_loop().call_soon

    @property
    def busy(self) -> bool:
        return bool(self._small.taken or self._bulk.taken)

    def switch(self, served: Served) -> str:
        """Give all later calls to an index."""
        self.served = served
        metrics.set_indexes([served.info.id])
        return served.info.id

    async def open(self) -> None:
        # When the processor is the limit, calls pile up inside gRPC, before any handler sees them.
        # It refuses the excess itself, far more cheaply than Python could, though as CANCELLED.
        waiting = max(self.settings.max_calls, _LEAST_WAITING)
        await self.listen(
            _SERVICE.full_name,
            {
                "grpc.max_receive_message_length": MAX_REQUEST_BYTES,
                "grpc.server.max_pending_requests": waiting,
                "grpc.server.max_pending_requests_hard_limit": waiting + 1,
            },
        )

    def register(self, server: grpc.aio.Server) -> None:
        """Handlers take and give bytes, so that a request is parsed only once it is let in."""
        handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {
            method.name: grpc.stream_stream_rpc_method_handler(self._stream)
            if method.client_streaming
            else grpc.unary_unary_rpc_method_handler(self._unary(method))
            for method in _SERVICE.methods
        }
        generic = grpc.method_handlers_generic_handler(_SERVICE.full_name, handlers)
        server.add_generic_rpc_handlers([generic])
        names = (_SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME)
        reflection.enable_server_reflection(names, server)

    def _authenticate(self, context: Any) -> None:
        if self._guard and not self._guard.admits(context):
            raise Unauthenticated("this server needs a valid bearer token")

    def _deadline(self, context: Any, now: float) -> float:
        left, most = context.time_remaining(), self.settings.max_seconds
        return now + (most if left is None or left > most else float(left))

    def _unary(self, method: Any) -> Callable[[bytes, Any], Awaitable[bytes]]:
        name, kind = method.name, getattr(pb, method.input_type.name)
        query, for_many = getattr(self._queries, name), name in _FOR_MANY

        async def handle(data: bytes, context: Any) -> bytes:
            began, outcome = monotonic(), Cancelled.reason
            self._driver.note_arrival()
            try:
                self._authenticate(context)
                request = messages.parse(kind, data)
                if (for_many and pair_count(request) > SMALL_PAIRS) or len(data) > _SMALL_BYTES:
                    self._bulk.take()  # Until the response has left, as its reader may be slow.
                    context.add_done_callback(self._bulk.release)
                with self._small, self.served as served:
                    response = await query(request, served, self._deadline(context, began))
                outcome = "OK"
                return bytes(response.SerializeToString())
            except Exception as fault:
                error = presentable(fault).with_traceback(None)
                outcome = error.reason
            finally:
                self._soon(meters.count_call, name, outcome, monotonic() - began)
            await abort(context, error)

        return handle

    async def _stream(self, _: object, context: Any) -> None:
        try:
            self._authenticate(context)
            with self._streams:
                await self._converse(context)
        except Exception as fault:
            if not context.done():
                await abort(context, presentable(fault))

    async def _converse(self, context: Any) -> None:
        window, writing = asyncio.Semaphore(_STREAM_WINDOW), asyncio.Lock()
        tasks: set[asyncio.Task[None]] = set()

        async def answer(request: pb.QueryStreamRequest) -> None:
            try:
                response = await self._streamed(request, context)
                async with writing:
                    await context.write(response.SerializeToString())
            except grpc.aio.BaseError:
                pass  # The caller has gone.
            finally:
                window.release()

        try:
            while (data := await context.read()) is not grpc.aio.EOF and not self.draining:
                await window.acquire()
                task = asyncio.create_task(answer(messages.parse(pb.QueryStreamRequest, data)))
                tasks.add(task)
                task.add_done_callback(tasks.discard)
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
        if data is not grpc.aio.EOF:
            raise Unavailable("the server is stopping: open a new stream")

    async def _streamed(self, request: pb.QueryStreamRequest, context: Any) -> Any:
        began, outcome = monotonic(), Cancelled.reason
        try:
            with self._small, self.served as served:
                deadline = self._deadline(context, began)
                response = await self._queries.QueryStream(request, served, deadline)
            outcome = "OK"
            return response
        except Exception as fault:
            error = presentable(fault)
            outcome = error.reason
            failure = pb.Failure(reason=outcome, message=str(error))
            return pb.QueryStreamResponse(tag=request.tag, failure=failure)
        finally:
            meters.count_call("QueryStream", outcome, monotonic() - began)

"""The public API: who is let in, and which handler takes each call."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from vicinal.serving import health, metrics, tokens
from vicinal.serving.base_server import BaseServer
from vicinal.serving.public import reflection
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.public.batches import pair_count
from vicinal.serving.public.calls import Admitted, refuse
from vicinal.serving.public.pairs import RESPONSES, PairQueries
from vicinal.serving.public.queries import Queries
from vicinal.serving.public.scheduler import SMALL_PAIRS, Scheduler
from vicinal.serving.public.served import Served
from vicinal.serving.public.streams import QueryStream
from vicinal.serving.requests import parse
from vicinal.serving.role import Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.transport.interface import Call, Handlers, Stream
from vicinal_client.errors import Unauthenticated
from vicinal_client.limits import MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

_SERVICE = pb.DESCRIPTOR.services_by_name["VicinalService"]
_FOR_MANY = ("Batch", "DistancesFrom", "Matrix")

# A request longer than this is bulk, whatever it asks.
_SMALL_BYTES = 64 << 10

# From a request, the index, and the deadline on the monotonic clock, to a response.
Query = Callable[[Any, Served, float], Awaitable[Any]]


class ApiServer(BaseServer):
    served: Served

    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader, _SERVICE.full_name)
        self._tokens = tokens.Guard(settings.tokens, settings.token_file)
        self.watched.append(self._tokens)
        self.scheduler = Scheduler(settings.max_searches)
        self._pairs = PairQueries(settings, self.scheduler, lambda: self.served)
        self._queries = Queries(settings, self.scheduler)
        self._calls = AdmissionLimit("calls", settings.max_calls)
        self._bulk_calls = AdmissionLimit("bulk calls", settings.max_bulk_calls)
        self._streams = AdmissionLimit("streams", settings.max_calls)

    def switch(self, served: Served) -> str:
        """Give all later calls to an index."""
        self.served = served
        metrics.set_indexes([served.info.id])
        return served.info.id

    async def open(self) -> None:
        handlers = Handlers({}, {}, MAX_REQUEST_BYTES)
        for method in _SERVICE.methods:
            rpc, kind = method.name, getattr(pb, method.input_type.name)
            path = f"/{_SERVICE.full_name}/{rpc}"
            if method.client_streaming:
                handlers.streaming[path] = self._open_stream
            elif rpc in RESPONSES:
                handlers.unary[path] = partial(self._take_pair, rpc, kind)
            else:
                handlers.unary[path] = partial(self._take, rpc, kind, getattr(self._queries, rpc))
        reflection.register(handlers, [_SERVICE.full_name, health.SERVICE])
        await self.listen(handlers)

    def _authenticate(self, call: Call) -> None:
        if self._tokens.value and not self._tokens.admits(call.authorization):
            raise Unauthenticated("this server needs a valid bearer token")

    def _admit(self, rpc: str, kind: Any, call: Call, message: bytes) -> Admitted | None:
        """A bulk call counts as one until its response has left, as its reader may be slow."""
        try:
            self._authenticate(call)
            if bulk := len(message) > _SMALL_BYTES:
                self._admit_bulk(call)  # Before it is parsed, so that a refusal costs little.
            request = parse(kind, message)
            if rpc in _FOR_MANY and pair_count(request) > SMALL_PAIRS and not bulk:
                self._admit_bulk(call)
            return Admitted(rpc, call, request, self._calls)
        except Exception as error:
            refuse(rpc, call, error)
            return None

    def _admit_bulk(self, call: Call) -> None:
        self._bulk_calls.acquire()
        call.on_close(self._bulk_calls.release)

    def _take_pair(self, rpc: str, kind: Any, call: Call, message: bytes) -> None:
        if (admitted := self._admit(rpc, kind, call, message)) is not None:
            self._pairs.submit(admitted, rpc == "Path")

    def _take(self, rpc: str, kind: Any, query: Query, call: Call, message: bytes) -> None:
        if (admitted := self._admit(rpc, kind, call, message)) is not None:
            admitted.answer_with(self._answer(query, admitted))

    async def _answer(self, query: Query, admitted: Admitted) -> Any:
        with self.served as served:
            deadline = admitted.deadline(self.settings.max_seconds)
            return await query(admitted.request, served, deadline)

    def _open_stream(self, stream: Stream) -> QueryStream:
        self._authenticate(stream)
        self._streams.acquire()
        stream.on_close(self._streams.release)
        return QueryStream(stream, self._take_streamed)

    def _take_streamed(self, call: Call, request: pb.QueryStreamRequest) -> None:
        """The token is checked again, as it may have been withdrawn since the stream was opened."""
        try:
            self._authenticate(call)
            self._pairs.submit(Admitted("QueryStream", call, request, self._calls), request.path)
        except Exception as error:
            refuse("QueryStream", call, error)

"""The public API: who is let in, and which handler takes each call."""

from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any

from vicinal.serving import health, metrics, tokens
from vicinal.serving.base_server import BaseServer
from vicinal.serving.public import counters, reflection, social
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.public.batches import pair_count
from vicinal.serving.public.calls import Admitted, refuse
from vicinal.serving.public.pairs import RESPONSES, PairQueries
from vicinal.serving.public.queries import Queries
from vicinal.serving.public.revisions import Revisions
from vicinal.serving.public.scheduler import SMALL_PAIRS, Scheduler
from vicinal.serving.public.served import Served
from vicinal.serving.public.streams import QueryStream
from vicinal.serving.requests import parse
from vicinal.serving.role import Readiness, Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.transport.interface import Access, Call, Handlers, Stream
from vicinal_client.errors import Overloaded, PermissionDenied, Unauthenticated, VicinalError
from vicinal_client.limits import MAX_CHANGE_BYTES, MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

_SERVICE = pb.DESCRIPTOR.services_by_name["VicinalService"]
_FOR_MANY = ("Batch", "DistancesFrom", "Matrix")
_CHANGES = ("Change", "ExtendedChange")

# A request longer than this is bulk, whatever it asks.
_SMALL_BYTES = 64 << 10

# From a request, the index, and the deadline on the monotonic clock, to a response.
Query = Callable[[Any, Served, float], Awaitable[Any]]

# The same, for one that finds its own revision.
Handler = Callable[[Any, float], Coroutine[Any, Any, Any]]


def _screen(rpc: str, check: Callable[[Call], None], call: Call) -> None:
    """Counts a call that is refused at its headers."""
    try:
        check(call)
    except VicinalError as error:
        counters.count_call(rpc, error.reason, 0.0)
        raise


class ApiServer(BaseServer):
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader, _SERVICE.full_name)
        self._tokens = tokens.Guard(settings.tokens, settings.token_file)
        self._write_tokens = tokens.Guard(settings.write_tokens, settings.write_token_file)
        self.watched += [self._tokens, self._write_tokens]
        self.revisions = Revisions()
        if settings.changes is not None:  # Its metrics come with it.
            from vicinal.serving.live.revisions import LiveRevisions

            self.revisions = LiveRevisions(settings, reloader, self.publish_health)
        self.scheduler = Scheduler(settings.max_searches, settings.max_calls)
        self._pairs = PairQueries(settings, self.scheduler, self.revisions)
        self._queries = Queries(settings, self.scheduler)
        self._social = social.SocialQueries(settings, self.scheduler)
        self._calls = AdmissionLimit("calls", settings.max_calls)
        self._bulk_calls = AdmissionLimit("bulk calls", settings.max_bulk_calls)
        self._streams = AdmissionLimit("streams", settings.max_calls)

    async def switch(self, served: Served) -> str:
        """Give all later calls to an index, once it has caught up with any log."""
        await self.revisions.switch(served)
        metrics.set_indexes([served.info.id])
        return served.info.id

    def coverage(self) -> Readiness:
        return Readiness.FULL if self.revisions.fresh else Readiness.NONE

    async def stop(self) -> None:
        await super().stop()
        self.revisions.close()

    async def open(self) -> None:
        handlers = Handlers()
        for method in _SERVICE.methods:
            rpc, kind = method.name, getattr(pb, method.input_type.name)
            path = f"/{_SERVICE.full_name}/{rpc}"
            handlers.access[path] = self._access(rpc)
            if method.client_streaming:
                handlers.streaming[path] = self._open_stream
            elif rpc in RESPONSES:
                handlers.unary[path] = partial(self._take_pair, rpc, kind)
            elif rpc in social.RPCS:
                handlers.unary[path] = partial(self._take_social, rpc, kind)
            elif rpc in _CHANGES:
                handlers.unary[path] = partial(
                    self._take, rpc, None, partial(self.revisions.change, kind)
                )
            elif rpc == "Info":
                handlers.unary[path] = partial(self._take, rpc, kind, self.revisions.info)
            else:
                handler = partial(self._query, getattr(self._queries, rpc))
                handlers.unary[path] = partial(self._take, rpc, kind, handler)
        reflection.register(handlers, [_SERVICE.full_name, health.SERVICE])
        await self.listen(handlers)

    def _access(self, rpc: str) -> Access:
        if rpc in _CHANGES:
            limit = MAX_REQUEST_BYTES if self.settings.changes is None else MAX_CHANGE_BYTES
            return Access(limit, partial(_screen, rpc, self._authorize_change))
        if self._tokens.value:
            return Access(MAX_REQUEST_BYTES, partial(_screen, rpc, self._authenticate))
        return Access(MAX_REQUEST_BYTES)

    def _authenticate(self, call: Call) -> None:
        if self._tokens.value and not (
            self._tokens.admits(call.authorization) or self._write_tokens.admits(call.authorization)
        ):
            raise Unauthenticated("this server needs a valid bearer token")

    def _authorize_change(self, call: Call) -> None:
        """Only a server that has no tokens of either kind takes changes from anyone."""
        guarded = self._tokens.value or self._write_tokens.value
        if guarded and not self._write_tokens.admits(call.authorization):
            known = self._tokens.admits(call.authorization)
            raise (PermissionDenied if known else Unauthenticated)(
                "a change needs a write token: one from the server's --write-token-file"
            )
        self.revisions.check_writable()

    def _admit(self, rpc: str, kind: Any, call: Call, message: bytes) -> Admitted | None:
        """A bulk call counts as one until its response has left, as its reader may be slow.

        With no `kind`, the request is left for its handler to parse.
        """
        try:
            if self._calls.is_reached():  # A refusal has to cost less than an answer.
                call.fail(self._calls.refusal)
                counters.count_call(rpc, Overloaded.reason, 0.0)
                return None
            if bulk := len(message) > _SMALL_BYTES:
                self._admit_bulk(call)  # Before it is parsed, so that a refusal costs little.
            request = message if kind is None else parse(kind, message)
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

    def _take(self, rpc: str, kind: Any, handler: Handler, call: Call, message: bytes) -> None:
        if (admitted := self._admit(rpc, kind, call, message)) is not None:
            deadline = admitted.deadline(self.settings.max_seconds)
            admitted.answer_with(handler(admitted.request, deadline))

    def _take_social(self, rpc: str, kind: Any, call: Call, message: bytes) -> None:
        """Only its answer shows whether such a call is bulk."""

        def admit_bulk() -> None:
            if len(message) <= _SMALL_BYTES:
                self._admit_bulk(call)

        query = partial(self._social.answer, rpc, admit_bulk)
        self._take(rpc, kind, partial(self._query, query), call, message)

    async def _query(self, query: Query, request: Any, deadline: float) -> Any:
        with await self.revisions.served_for(request, deadline) as served:
            return await query(request, served, deadline)

    def _open_stream(self, stream: Stream) -> QueryStream:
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

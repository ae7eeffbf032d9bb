"""The gRPC front. Each query's handler is derived from its definition and its two messages."""

from dataclasses import asdict
from functools import lru_cache, partial
from typing import Any

from vicinal.engine import Options, Row
from vicinal.queries import QUERIES, Query
from vicinal.serving import health
from vicinal.serving.public import messages, reflection
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.public.calls import Admitted, refuse, refuse_as_overloaded
from vicinal.serving.public.change_requests import read_change
from vicinal.serving.public.pairs import Form
from vicinal.serving.public.scheduler import SMALL_BYTES
from vicinal.serving.public.service import Service
from vicinal.serving.public.streams import QueryStream
from vicinal.serving.requests import parse
from vicinal.serving.served import Served
from vicinal.serving.transport.interface import Call, Handlers, Stream
from vicinal_client.errors import UnknownNode
from vicinal_client.stubs import vicinal_pb2 as pb

SERVICE = pb.DESCRIPTOR.services_by_name["VicinalService"]

# Options of up to this size, such as a revision and its stamp, mostly come again.
_KEPT_OPTION_BYTES = 64


def _form(rpc: str) -> Form:
    """On a stream, an unknown node is an answer."""
    kind = getattr(pb, f"{rpc}Response")

    def write(row: Row, served: Served, _source: str, _target: str, unknown: str | None) -> bytes:
        if unknown is not None and rpc != "QueryStream":
            raise UnknownNode(unknown)
        response = kind()
        messages.write_row(response.answer, row, served, unknown)
        return bytes(response.SerializeToString())

    return Form(rpc, write, reusable=True)


class Rpcs:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._streams = AdmissionLimit("streams", service.settings.max_calls)
        self._stream_form = _form("QueryStream")
        self._kept_options = lru_cache(maxsize=64)(self._parse_options)

    def handlers(self) -> Handlers:
        handlers, queries = Handlers(), {query.rpc: query for query in QUERIES.values()}
        for method in SERVICE.methods:
            rpc, writes = method.name, method.name.endswith("Change")
            path = f"/{SERVICE.full_name}/{rpc}"
            kinds = getattr(pb, method.input_type.name), getattr(pb, method.output_type.name)
            handlers.access[path] = self._service.access(rpc, writes)
            if method.client_streaming:
                handlers.streaming[path] = self._open_stream
            elif rpc in ("Distance", "Path"):
                handlers.unary[path] = self._pair_handler(rpc, kinds[0])
            elif writes or rpc == "Info":
                work = self._change if writes else self._info
                handlers.unary[path] = partial(self._take, rpc, partial(work, *kinds))
            else:
                handlers.unary[path] = partial(
                    self._take, rpc, partial(self._query, queries[rpc], *kinds)
                )
        reflection.register(handlers, [SERVICE.full_name, health.SERVICE])
        return handlers

    # ---- Options ----

    def _options(self, request: Any, path: bool = False) -> Options:
        given = request.options.SerializeToString() if request.HasField("options") else b""
        read = self._kept_options if len(given) <= _KEPT_OPTION_BYTES else self._parse_options
        return read(given, path)

    def _parse_options(self, given: bytes, path: bool) -> Options:
        return self._service.bounded(messages.read_options(pb.Options.FromString(given), path))

    # ---- One pair ----

    def _pair_handler(self, rpc: str, kind: Any) -> Any:
        form, path, limit = _form(rpc), rpc == "Path", self._service.calls
        plain, submit = self._parse_options(b"", path), self._service.pairs.submit

        def take(call: Call, message: bytes) -> None:
            if limit.taken >= limit.most:
                return refuse_as_overloaded(rpc, limit, call)
            try:
                if len(message) > SMALL_BYTES:
                    self._service.count_as_bulk(call)
                request = parse(kind, message)
                options = self._options(request, path) if request.HasField("options") else plain
            except Exception as error:
                return refuse(rpc, call, error)
            return submit(form, options, call, request.source, request.target)

        return take

    def _open_stream(self, stream: Stream) -> QueryStream:
        self._streams.acquire()
        stream.on_close(self._streams.release)
        return QueryStream(stream, self._take_streamed)

    def _take_streamed(self, call: Call, request: pb.QueryStreamRequest) -> None:
        """The token is checked again, as it may have been withdrawn since the stream was opened."""
        try:
            self._service.authenticate(call)
            options = self._options(request, request.path)
        except Exception as error:
            return refuse("QueryStream", call, error)
        submit = self._service.pairs.submit
        return submit(self._stream_form, options, call, request.source, request.target)

    # ---- All else ----

    def _take(self, rpc: str, work: Any, call: Call, message: bytes) -> None:
        self._service.take(rpc, call, len(message), partial(work, message))

    async def _query(
        self, query: Query[Any], kind: Any, response: Any, message: bytes, admitted: Admitted
    ) -> bytes:
        request = await self._service.scheduler.in_turn(partial(parse, kind, message), len(message))
        options = self._options(request, getattr(request, "path", False))
        arguments = messages.read_arguments(query, request)
        result, served = await self._service.answer(admitted, query, arguments, options)
        writer = messages.Writer(result, served, getattr(request, "distances_only", False))
        return await self._service.scheduler.join(writer.pieces(response()))

    async def _info(self, kind: Any, response: Any, message: bytes, admitted: Admitted) -> bytes:
        options = self._options(parse(kind, message))
        info = await self._service.revisions.info(options, admitted.deadline)
        return bytes(response(**asdict(info)).SerializeToString())

    async def _change(self, kind: Any, response: Any, message: bytes, admitted: Admitted) -> bytes:
        read = partial(read_change, kind, message)
        made = await self._service.revisions.change(read, len(message), admitted.deadline)
        return bytes(response(revision=made.revision, stamp=made.stamp).SerializeToString())

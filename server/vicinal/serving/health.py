"""gRPC's health service, grpc.health.v1."""

from grpc_health.v1 import health_pb2 as pb

from vicinal.serving.requests import parse
from vicinal.serving.transport.interface import Call, Handlers, Status, Stream, cut_short
from vicinal_client.errors import Unavailable

SERVICE = pb.DESCRIPTOR.services_by_name["Health"].full_name

_Response = pb.HealthCheckResponse


class Health:
    """The whole server and its one service have the same status."""

    def __init__(self, service: str) -> None:
        self.watches: set[_Watch] = set()
        self._services = ("", service)
        self._serving = False

    def register(self, handlers: Handlers) -> None:
        handlers.unary[f"/{SERVICE}/Check"] = self._check
        handlers.streaming[f"/{SERVICE}/Watch"] = lambda stream: _Watch(self, stream)
        if hasattr(pb, "HealthListRequest"):  # Older releases of the library lack it.
            handlers.unary[f"/{SERVICE}/List"] = self._list

    def set(self, serving: bool) -> None:
        self._serving = serving
        for watch in self.watches:
            watch.update()

    def status(self, service: str) -> "pb.HealthCheckResponse.ServingStatus":
        if service not in self._services:
            return _Response.SERVICE_UNKNOWN
        return _Response.SERVING if self._serving else _Response.NOT_SERVING

    def _check(self, call: Call, message: bytes) -> None:
        status = self.status(parse(pb.HealthCheckRequest, message).service)
        if status == _Response.SERVICE_UNKNOWN:
            raise Status("NOT_FOUND", "this server has no such service")
        call.respond(_Response(status=status).SerializeToString())

    def _list(self, call: Call, message: bytes) -> None:
        parse(pb.HealthListRequest, message)
        statuses = {name: _Response(status=self.status(name)) for name in self._services}
        call.respond(pb.HealthListResponse(statuses=statuses).SerializeToString(deterministic=True))


class _Watch:
    def __init__(self, health: Health, stream: Stream) -> None:
        self._health, self._stream = health, stream
        self._service: str | None = None
        self._sent: int | None = None

    def message_received(self, message: bytes) -> None:
        if self._service is None:
            self._service = parse(pb.HealthCheckRequest, message).service
            self._health.watches.add(self)
            self._stream.on_close(lambda: self._health.watches.discard(self))
            self.update()

    def update(self) -> None:
        status = self._health.status(self._service or "")
        if status != self._sent:
            self._sent = status
            self._stream.send(_Response(status=status).SerializeToString())

    def end_received(self) -> None:
        if self._service is None:
            raise cut_short()

    def server_stopping(self) -> None:
        self.update()
        self._stream.fail(Unavailable("the server is stopping"))

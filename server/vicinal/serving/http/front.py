"""One HTTP request: which method it is for, whether its sender may call that, and its body."""

import ipaddress
from collections.abc import Callable, Collection, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, Protocol
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.http import HttpProcessingError

from vicinal.serving import addresses
from vicinal.serving.http import openapi, parameters
from vicinal.serving.http.call import HttpCall
from vicinal.serving.http.connection import Connection
from vicinal.serving.http.methods import Method
from vicinal.serving.http.statuses import NoSuchPath, WrongMethod, encoded, failure, success
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct.listener import Listener, bound_sockets
from vicinal.serving.transport.tls import Credentials
from vicinal.serving.watched import Watched
from vicinal_client.errors import InvalidQuery, LimitExceeded, PermissionDenied, shown

_OPENAPI = "/v1/openapi.json"
_READS = "GET", "HEAD"

Read = Callable[[], dict[str, Any]]


class Backend(Protocol):
    """What answers."""

    @property
    def methods(self) -> Collection[Method]: ...

    @property
    def needs_token(self) -> bool:
        """Whether it answers nothing without one."""

    def screen(self, method: Method, call: HttpCall) -> int:
        """Raises for a caller that may not call. Gives the most bytes that the body may have."""

    async def take(self, method: Method, call: HttpCall, read: Read, size: int) -> None:
        """Ends the call, now or later. `read` gives its parameters, from `size` bytes."""


class Front:
    """`pages` is other paths that it serves."""

    def __init__(
        self,
        backend: Backend,
        settings: Settings,
        pages: Mapping[str, Callable[[], web.Response]] | None = None,
    ) -> None:
        self._backend, self._settings = backend, settings
        self._methods = {f"/v1/{method.name}": method for method in backend.methods}
        self._pages = {_OPENAPI: lambda: success(self._openapi), **(pages or {})}
        self._is_own_host = lru_cache(maxsize=64)(partial(_is_own_host, settings))

    def listen(self, tls: Watched[Credentials] | None) -> Listener:
        settings, server = self._settings, web.Server(self._handle, handler_cancellation=True)
        assert settings.http_port is not None
        sockets = bound_sockets(settings, settings.http_port, "--http-port")
        return Listener(sockets, settings, partial(Connection, server, settings), tls)

    @cached_property
    def _openapi(self) -> bytes:
        return encoded(openapi.document(self._backend.methods))

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        connection = request.protocol
        assert isinstance(connection, Connection)
        call = HttpCall(request.headers.get("Authorization", ""))
        try:
            try:
                response = await self._response(request, connection, call)
            except Exception as error:
                response = failure(error)
            return await connection.send(request, response)
        finally:
            connection.request_ended()
            call.close()

    async def _response(
        self, request: web.BaseRequest, connection: Connection, call: HttpCall
    ) -> web.Response:
        method, guarded = self._methods.get(request.path), self._backend.needs_token
        if not guarded and not self._is_own_host(host := request.headers.get("Host", "")):
            raise PermissionDenied(
                f"with no tokens, this server answers only to its own name, not {shown(host)}: "
                "give it --http-name, or --token-file"
            )
        if method is None:
            return self._page(request)
        if not guarded and _is_from_another_site(request.headers):
            raise PermissionDenied(
                "a page of another site may not call a server that has no tokens"
            )
        if request.method != "POST" and (method.writes or request.method not in _READS):
            raise WrongMethod("POST" if method.writes else "GET, HEAD, POST")
        most_bytes = self._backend.screen(method, call)
        connection.is_stranger = False
        if request.method in _READS:
            if request.body_exists:
                raise InvalidQuery("a GET has no body: put its parameters in the URL, or use POST")
            read, size = partial(parameters.from_query, method, request.query.items()), 0
        else:
            body = await _body(request, connection, most_bytes)
            read, size = partial(_from_post, method, request, body), len(body)
        connection.answering = True
        await self._backend.take(method, call, read, size)
        return await call.response

    def _page(self, request: web.BaseRequest) -> web.Response:
        if request.path not in self._pages:
            raise NoSuchPath(f"there is no {shown(request.path)}: {_OPENAPI} lists what there is")
        if request.method not in _READS:
            raise WrongMethod("GET, HEAD")
        return self._pages[request.path]()


def _is_own_host(settings: Settings, header: str) -> bool:
    """Another site can point its own name at this server, but not an address or a bare name."""
    try:
        name = urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    if addresses.is_loopback(name) or name in map(str.lower, (settings.host, *settings.http_names)):
        return True
    if addresses.is_loopback(settings.host):
        return False
    try:
        return "." not in name or bool(settings.tls_cert or ipaddress.ip_address(name))
    except ValueError:
        return False


def _is_from_another_site(headers: Mapping[str, str]) -> bool:
    if (site := headers.get("Sec-Fetch-Site")) is not None:
        return site not in ("same-origin", "none")
    origin = headers.get("Origin")
    return origin is not None and origin.partition("://")[2] != headers.get("Host")


async def _body(request: web.BaseRequest, connection: Connection, most_bytes: int) -> bytes:
    """A form can send no such content type, and a script of another site only by leave."""
    if request.content_type != "application/json" or "Content-Encoding" in request.headers:
        raise InvalidQuery("a POST takes Content-Type: application/json, and no Content-Encoding")
    _check_size(request.content_length or 0, most_bytes)
    if request.headers.get("Expect", "").lower() == "100-continue" and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")  # As aiohttp's manual has it.
    body = bytearray()
    try:
        async for chunk in request.content.iter_any():
            _check_size(len(body) + len(chunk), most_bytes)
            connection.reserve(len(chunk))
            body += chunk
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise InvalidQuery("the body is cut short, or its chunks are malformed") from None
    return bytes(body)


def _check_size(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise LimitExceeded(f"the body is past the limit of {most_bytes >> 20} MiB: split it")


def _from_post(method: Method, request: web.BaseRequest, body: bytes) -> dict[str, Any]:
    if request.query_string:
        raise InvalidQuery("a POST takes its parameters in the body, and none in the URL")
    given = parameters.from_json(method, body)
    if method.writes and (key := request.headers.get("Idempotency-Key")) is not None:
        key = key[1:-1] if len(key) > 1 and key[0] == key[-1] == '"' else key
        if given.setdefault("key", key) != key:
            raise InvalidQuery("Idempotency-Key and key differ: give one of them")
    return given

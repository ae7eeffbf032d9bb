"""One HTTP connection. aiohttp speaks the protocol, and this adds the limits of a gRPC one."""

import asyncio
import logging
import math
from contextlib import suppress
from time import monotonic
from typing import cast

from aiohttp import web
from aiohttp.http_exceptions import BadHttpMethod, BadStatusLine, InvalidURLError, LineTooLong

from vicinal.serving.http.statuses import failure
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct import closings
from vicinal.serving.transport.direct.closings import Limit
from vicinal.serving.transport.direct.peers import Peers
from vicinal_client.errors import InvalidQuery, LimitExceeded, Overloaded, VicinalError, shown

_LINE_BYTES, _HEADERS = 64 << 10, 64

# A longer body is written in pieces of this size, each when the socket has room for it.
_PIECE_BYTES = 128 << 10

# Longer than a load balancer keeps an idle connection, so that it is the one to close it.
_IDLE_SECONDS = 120

# For a caller to finish sending its request, or to take its response.
_CALLER_TICKS = 60

# When the server stops, an idle connection has this long to make a last call, and be told so.
_NOTICE_SECONDS = 0.5

_SILENT = logging.Logger("aiohttp")  # What it would log is a caller's own rubbish.
_SILENT.disabled = True


def _malformed(error: BaseException | None, message: str) -> VicinalError:
    """What to tell a caller whose request aiohttp could not parse, with this error and message."""
    if isinstance(error, LineTooLong) or message.startswith("Too many headers"):
        return LimitExceeded("the request's line or headers are too long: POST its parameters")
    if isinstance(error, InvalidURLError | BadStatusLine) and not isinstance(error, BadHttpMethod):
        return InvalidQuery(
            "the request's first line is malformed: percent-encode the spaces in its URL, "
            "and all that is not ASCII"
        )
    if "PRI" in message:  # HTTP/2 begins with this word.
        return InvalidQuery("this port speaks HTTP/1.1, and not HTTP/2: gRPC has another port")
    cause = message.partition("\n")[0].rstrip(":.")
    return InvalidQuery(f"this is not a valid request of HTTP/1.1: {shown(cause)}")


class Connection(web.RequestHandler):
    def __init__(self, server: web.Server, settings: Settings, peers: Peers) -> None:
        super().__init__(
            server,
            loop=asyncio.get_running_loop(),
            keepalive_timeout=_IDLE_SECONDS,
            logger=_SILENT,
            access_log=None,  # type: ignore[arg-type]
            max_line_size=_LINE_BYTES,
            max_headers=_HEADERS,
            read_bufsize=_LINE_BYTES,
            auto_decompress=False,
        )
        self.is_stranger = True
        self.answering = False  # It has a whole request, and no response to that yet.
        self._peers = peers
        self._unanswered_bytes = self._sending_bytes = self._reserved = self._ticks = 0
        self._closes_at = monotonic() + (settings.max_connection_age or math.inf)
        self._stopping = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._peers.connections.add(self)
        self._socket = cast(asyncio.Transport, transport)
        super().connection_made(transport)

    def connection_lost(self, exc: BaseException | None) -> None:
        self._peers.connections.discard(self)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unanswered_bytes += len(data)
        super().data_received(data)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        """For a request that is not HTTP."""
        response = failure(exc if exc and status != 400 else _malformed(exc, message or ""))
        response.force_close()
        return response

    # ---- A request ----

    def reserve(self, count: int) -> None:
        """Count bytes of a body, until its response."""
        if count > self._peers.request_room:
            raise Overloaded("the server has too many large requests under way: try again later")
        self._reserved += count
        self._peers.request_room -= count

    def request_ended(self) -> None:
        self._peers.request_room += self._reserved
        self._unanswered_bytes = self._sending_bytes = self._reserved = self._ticks = 0
        self.answering = False

    async def send(self, request: web.BaseRequest, response: web.Response) -> web.StreamResponse:
        """Returns what aiohttp is to finish. It keeps that until the connection's next request.

        So a long body is written here. Its call then also stays open until the body has left.
        """
        self.request_ended()
        body = response.body
        assert isinstance(body, bytes)
        sent: web.StreamResponse = response
        if len(body) > _PIECE_BYTES:
            sent = web.StreamResponse(status=response.status, headers=response.headers)
            sent.content_length = len(body)
        if self._stopping or monotonic() >= self._closes_at or request.can_read_body:
            sent.force_close()
        if sent is not response and request.method != "HEAD":
            self._sending_bytes = len(body)
            with suppress(ConnectionError):
                await sent.prepare(request)
                for start in range(0, len(body), _PIECE_BYTES):
                    await sent.write(body[start : start + _PIECE_BYTES])
        return sent

    # ---- As one of the peers ----

    def held_bytes(self) -> int:
        return self._unanswered_bytes + self._sending_bytes + self._socket.get_write_buffer_size()

    def tick(self) -> None:
        self._ticks += bool(self.held_bytes() and not self.answering)
        if self._ticks > _CALLER_TICKS:
            self.cut_off(Limit.SLOW)

    def cut_off(self, limit: Limit) -> None:
        closings.report(limit, self._socket.get_extra_info("peername"))
        self._peers.connections.discard(self)
        self._socket.abort()

    def stop(self) -> None:
        if not self._stopping:
            self._stopping, self._closes_at = True, monotonic() + _NOTICE_SECONDS
        elif monotonic() >= self._closes_at and not (self.answering or self.held_bytes()):
            self._socket.close()

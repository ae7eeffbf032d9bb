"""A grpcio server for the handlers, and a way to stop it that loses no call."""

import asyncio
import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc

from vicinal.serving import addresses, open_files
from vicinal.serving.errors import ServerError
from vicinal.serving.settings import Settings
from vicinal.serving.transport.grpcio.call import GrpcioCall
from vicinal.serving.transport.grpcio.options import KEEPALIVE, UNLIMITED, Options
from vicinal.serving.transport.interface import (
    HANDSHAKE_SECONDS,
    OPEN_MESSAGE_BYTES,
    Access,
    Call,
    Handlers,
    Receiver,
    Stream,
    status_of,
)
from vicinal.serving.transport.tls import Credentials
from vicinal.serving.watched import Watched
from vicinal_client.errors import Overloaded, Unavailable, VicinalError

_LEAST_WAITING = 128
_POLL_SECONDS = 0.01

# For the last responses to leave, and for a call that came too late to wait for the process to end.
_FLUSH_SECONDS, _LATE_SECONDS = 0.25, 1.0


async def listen(
    settings: Settings, handlers: Handlers, tls: Watched[Credentials] | None
) -> "Listener":
    logging.getLogger("grpc._cython.cygrpc").addFilter(_is_not_a_late_send)
    server = grpc.aio.server(options=list(_options(settings, handlers).items()))
    listener = Listener(server, handlers, settings.max_connections)
    server.add_generic_rpc_handlers([listener])
    try:
        for place in addresses.local(settings.host):  # Given the name, it would make do with some.
            address = addresses.join(place, settings.port)
            if tls is None:
                server.add_insecure_port(address)
            else:
                server.add_secure_port(address, _credentials(tls))
    except (OSError, RuntimeError):
        address = addresses.join(settings.host, settings.port)
        raise ServerError(f"cannot listen on {address}: choose another --port") from None
    await server.start()
    return listener


def _is_not_a_late_send(record: logging.LogRecord) -> bool:
    """grpcio logs a traceback if a call times out or is cancelled just as it is being answered."""
    return not (record.exc_info and type(record.exc_info[1]).__name__ == "ExecuteBatchError")


def _options(settings: Settings, handlers: Handlers) -> Options:
    # When the processor is the limit, calls pile up inside gRPC, before any handler sees them.
    # It refuses the excess itself, far more cheaply than Python could, though as CANCELLED.
    waiting = max(settings.max_calls, _LEAST_WAITING)
    # It has one limit for all methods, so each call checks its own when a message has come.
    limits = [access.max_message_bytes or 0 for access in handlers.access.values()]
    most = max([OPEN_MESSAGE_BYTES, *limits]) if all(limits) else UNLIMITED
    options: Options = {
        **KEEPALIVE,
        # Only workers share a port. By default any two gRPC servers would, and silently.
        "grpc.so_reuseport": int(settings.supervised),
        "grpc.max_receive_message_length": most,
        "grpc.max_allowed_incoming_connections": open_files.most_connections(
            settings.max_connections
        ),
        "grpc.server.max_pending_requests": waiting,
        "grpc.server.max_pending_requests_hard_limit": waiting + 1,
        "grpc.server_handshake_timeout_ms": 1000 * HANDSHAKE_SECONDS,
    }
    if settings.max_connection_age:  # It adds the jitter itself.
        options["grpc.max_connection_age_ms"] = round(1000 * settings.max_connection_age) or 1
        options["grpc.max_connection_age_grace_ms"] = round(
            1000 * settings.max_connection_age_grace
        )
    return options


def _credentials(tls: Watched[Credentials]) -> grpc.ServerCredentials:
    """grpcio asks before each handshake whether there is a new certificate."""
    shown = tls.value

    def configuration() -> Any:
        assert shown.key is not None and shown.cert is not None
        return grpc.ssl_server_certificate_configuration([(shown.key, shown.cert)], shown.ca)

    def if_renewed() -> Any:
        nonlocal shown
        if shown is tls.value:
            return None
        shown = tls.value
        return configuration()

    return grpc.dynamic_ssl_server_credentials(configuration(), if_renewed, shown.ca is not None)


async def _refuse(context: Any, error: VicinalError) -> None:
    status = status_of(error)
    await context.abort(grpc.StatusCode[status.code], status.message, status.trailers)


class Listener(grpc.GenericRpcHandler):
    def __init__(self, server: grpc.aio.Server, handlers: Handlers, most_open_calls: int) -> None:
        self._server = server  # It stops when it is dropped.
        self._calls: set[GrpcioCall] = set()
        self._stopping = False
        self._open_calls: set[GrpcioCall] = set()  # Those of methods that need no token.
        self._most_open_calls = most_open_calls
        self._methods: dict[str, Any] = {}
        for path, unary in handlers.unary.items():
            # Told that the request is one message, grpcio would read it before the token is seen.
            handler: Any = partial(self._unary, unary, handlers.access.get(path))
            self._methods[path] = grpc.stream_unary_rpc_method_handler(handler)
        for path, opener in handlers.streaming.items():
            handler = partial(self._stream, opener, handlers.access.get(path))
            self._methods[path] = grpc.stream_stream_rpc_method_handler(handler)

    def service(self, handler_call_details: grpc.HandlerCallDetails) -> Any:
        return self._methods.get(handler_call_details.method)

    async def stop(self, seconds: float) -> None:
        """grpcio's own stop ends the calls that cross its GOAWAY as CANCELLED, which no client
        retries. So the server is left to end with the process, and they end as UNAVAILABLE."""
        self._stopping = True
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        while self._calls and clock() < deadline:
            for call in list(self._calls):
                call.server_stopping()
            await asyncio.sleep(_POLL_SECONDS)
        await asyncio.sleep(_FLUSH_SECONDS)

    async def _unary(
        self, handler: Callable[[Call, bytes], None], access: Access | None, _: object, context: Any
    ) -> bytes:
        return await (await self._take(context, access)).run_unary(handler)

    async def _stream(
        self, handler: Callable[[Stream], Receiver], access: Access | None, _: object, context: Any
    ) -> None:
        await (await self._take(context, access)).run_stream(handler)

    async def _take(self, context: Any, access: Access | None) -> GrpcioCall:
        if self._stopping:
            await asyncio.sleep(_LATE_SECONDS)  # Refused at once, its retry might come back here.
            await _refuse(context, Unavailable("the server is stopping"))
        call = GrpcioCall(context, access)
        if access is None:
            if len(self._open_calls) >= self._most_open_calls:
                cause = "the server has too many health and reflection calls open"
                await _refuse(context, Overloaded(f"{cause}: try again later"))
            self._open_calls.add(call)
            call.on_close(lambda: self._open_calls.discard(call))
        self._calls.add(call)
        call.on_close(lambda: self._calls.discard(call))
        return call

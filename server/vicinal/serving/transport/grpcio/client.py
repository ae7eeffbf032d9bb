"""One stream to a server, on a channel of its own."""

import asyncio
from contextlib import suppress
from typing import Any

import grpc

from vicinal.serving.transport.grpcio.options import KEEPALIVE, UNLIMITED, Options
from vicinal.serving.transport.interface import ClientReceiver, Destination
from vicinal.serving.transport.tls import Credentials

_OPTIONS: Options = {
    **KEEPALIVE,
    "grpc.max_receive_message_length": UNLIMITED,
    "grpc.enable_http_proxy": 0,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_retries": 0,
    "grpc.service_config_disable_resolution": 1,
}


def channel(address: str, tls: Credentials | None, server_name: str | None) -> grpc.aio.Channel:
    """A new channel looks the name up anew, and has no backoff."""
    options = list(_OPTIONS.items())
    if tls is None:
        return grpc.aio.insecure_channel(address, options)
    if server_name:
        options.append(("grpc.ssl_target_name_override", server_name))
    credentials = grpc.ssl_channel_credentials(tls.ca, tls.key, tls.cert)
    return grpc.aio.secure_channel(address, credentials, options)


def metadata(authorization: bytes) -> tuple[tuple[str, str], ...]:
    return (("authorization", authorization.decode()),) if authorization else ()


def connect(destination: Destination, receiver: ClientReceiver) -> "ClientStream":
    return ClientStream(destination, receiver)


class ClientStream:
    def __init__(self, destination: Destination, receiver: ClientReceiver) -> None:
        self._receiver: ClientReceiver | None = receiver  # None once it is closed.
        self._outbox: asyncio.Queue[bytes] = asyncio.Queue()
        self._task = asyncio.create_task(self._run(destination))

    def send(self, message: bytes) -> None:
        self._outbox.put_nowait(message)

    def close(self) -> None:
        self._receiver = None
        self._task.cancel()

    async def _run(self, to: Destination) -> None:
        try:
            async with channel(to.address, to.tls, to.server_name) as opened:
                await self._read(opened.stream_stream(to.path)(metadata=metadata(to.authorization)))
            reason = "it ended the stream"
        except grpc.aio.AioRpcError as error:
            reason = f"{error.code().name}: {error.details()}"
        except Exception as error:
            reason = str(error)
        if self._receiver is not None:
            self._receiver.stream_lost(reason)

    async def _read(self, call: Any) -> None:
        writer = asyncio.create_task(self._write(call))
        try:
            while (message := await call.read()) is not grpc.aio.EOF and self._receiver is not None:
                self._receiver.message_received(message)
        finally:
            writer.cancel()

    async def _write(self, call: Any) -> None:
        with suppress(grpc.aio.AioRpcError, asyncio.InvalidStateError):  # The reader learns why.
            await call.wait_for_connection()
            while True:
                await call.write(await self._outbox.get())

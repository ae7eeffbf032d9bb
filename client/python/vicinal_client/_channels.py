"""A client's gRPC channel, which is replaced while it cannot connect.

After a failed look-up of a name, gRPC waits up to two minutes for the next, and has no setting
for that. A new channel looks it up at once.
"""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from vicinal_client.errors import Cancelled
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

_OPTIONS: dict[str, int | str] = {
    # A proxy in the environment is meant for the web, and would swallow calls to a backend.
    "grpc.enable_http_proxy": 0,
    # gRPC would wait up to two minutes before it tries a restarted server again, and a new client
    # would inherit that wait from an old one.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    "grpc.use_local_subchannel_pool": 1,
    # It would look a name up at most every 30 s, and give an address that is silent 20 s to answer.
    "grpc.dns_min_time_between_resolutions_ms": 500,
    "grpc.min_reconnect_backoff_ms": 3000,
    # Finds a dead peer under a long call or an idle stream.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
    # The paths of a batch can pass the default of 4 MiB.
    "grpc.max_receive_message_length": -1,
}

_REPLACE_AFTER_SECONDS = 0.75


def options_with(own: Mapping[str, int | str]) -> list[tuple[str, int | str]]:
    """The arguments of a channel."""
    options = {**_OPTIONS, **own}
    # This, and not the timeout of keepalive, is how long grpcio waits for the answer to a ping.
    options.setdefault("grpc.http2.ping_timeout_ms", options["grpc.keepalive_timeout_ms"])
    return list(options.items())


class Channel:
    def __init__(self, channel: Any) -> None:
        self.close: Callable[[], Any] = channel.close
        self.stub: Any = VicinalServiceStub(channel)  # type: ignore[no-untyped-call]
        self.calls = 0
        self.failing_since: float | None = None


class Channels:
    """The current channel, and those that it replaced until their last calls end."""

    def __init__(self) -> None:
        self.closed = False
        self._lock = threading.Lock()
        self._current: Channel | None = None
        self._replaced: list[Channel] = []

    def acquire(self, connect: Callable[[], Any]) -> Channel:
        """The channel for one call.

        It is made only now, since an asyncio one belongs to the loop that runs at the time, and no
        channel survives a fork.
        """
        with self._lock:
            if self.closed:
                raise Cancelled("the client is closed")
            if self._current is None:
                self._current = Channel(connect())
            self._current.calls += 1
            return self._current

    def release(self, channel: Channel, reached: bool) -> list[Channel]:
        """Note the end of a call. Returns the channels that the caller must close."""
        with self._lock:
            channel.calls -= 1
            if reached:
                channel.failing_since = None
            elif channel.failing_since is None:
                channel.failing_since = time.monotonic()
            elif time.monotonic() > channel.failing_since + _REPLACE_AFTER_SECONDS:
                self._replace(channel)
            if channel.calls or channel not in self._replaced:
                return []
            self._replaced.remove(channel)
            return [channel]

    def close(self) -> list[Channel]:
        """Take no more calls. Returns the channels that the caller must close."""
        with self._lock:
            self.closed = True
            if self._current is not None:
                self._replace(self._current)
            remaining, self._replaced = self._replaced, []
            return remaining

    def _replace(self, channel: Channel) -> None:
        if channel is self._current:
            self._replaced.append(channel)
            self._current = None

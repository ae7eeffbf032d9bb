"""What the two clients share: the channel's settings, deadlines, and the translation of errors."""

import functools
import inspect
import math
import os
import re
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import grpc

from vicinal_client import errors
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

F = TypeVar("F", bound=Callable[..., Any])
File = str | os.PathLike[str]

_CHANNEL_OPTIONS: dict[str, int | str] = {
    # A proxy in the environment is meant for the web, and would swallow calls to a backend.
    "grpc.enable_http_proxy": 0,
    # gRPC would wait up to two minutes before it tries a restarted server again, and a new client
    # would inherit that wait from an old one.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    "grpc.use_local_subchannel_pool": 1,
    # Finds a dead peer under a long call or an idle stream.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
    # The paths of a batch can pass the default of 4 MiB.
    "grpc.max_receive_message_length": -1,
}

# Three years, in seconds. gRPC mistakes an infinite timeout for one that has passed.
_FOR_EVER = 1e8

_ENDS = ("source", "target")
_CONNECTING = threading.Lock()


class Connection:
    """The settings of a client. The first call connects."""

    def __init__(
        self,
        address: str,
        *,
        timeout: float = 30.0,
        token: str | None = None,
        tls: bool = False,
        ca: File | None = None,
        cert: File | None = None,
        key: File | None = None,
        server_name: str | None = None,
        channel_options: Mapping[str, int | str] | None = None,
    ) -> None:
        """
        Args:
            address: HOST:PORT, or any other gRPC target.
            timeout: Seconds for each request of a call that has no `timeout` of its own.
            token: A bearer token.
            tls: Use TLS, trusting the system's roots. Each of the next four implies it.
            ca: A PEM file of the authorities to trust instead.
            cert: A PEM file of this client's certificate chain, for mutual TLS.
            key: A PEM file of that certificate's private key.
            server_name: The name in the server's certificate, if it is not the host.
            channel_options: gRPC channel arguments, which override the client's own.
        """
        if (cert is None) != (key is None):
            raise errors.InvalidQuery("mutual TLS takes both cert and key")
        self.address = address
        self._timeout = _seconds(timeout)
        self._metadata = None if token is None else (("authorization", _bearer(token)),)
        self._credentials = None
        if tls or ca or cert or server_name:
            pems = (Path(file).read_bytes() if file else None for file in (ca, key, cert))
            self._credentials = grpc.ssl_channel_credentials(*pems)
        name = {"grpc.ssl_target_name_override": server_name} if server_name else {}
        self._options = list({**_CHANNEL_OPTIONS, **name, **(channel_options or {})}.items())
        self._closed = False
        self._channel: Any = None
        self._stub: Any = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.address!r})"

    def _rpc(self, name: str, flavour: Any) -> Any:
        """An RPC of the service. `flavour` is `grpc` or `grpc.aio`.

        The channel is made here, since an asyncio one belongs to the loop that runs at the time,
        and no channel survives a fork.
        """
        if self._closed:
            raise errors.Cancelled("the client is closed")
        if self._stub is None:
            with _CONNECTING:
                if self._stub is None:
                    self._channel = (
                        flavour.secure_channel(self.address, self._credentials, self._options)
                        if self._credentials
                        else flavour.insecure_channel(self.address, self._options)
                    )
                    self._stub = VicinalServiceStub(self._channel)  # type: ignore[no-untyped-call]
        return getattr(self._stub, name)

    def _left(self, deadline: float | None) -> float | None:
        """The timeout of the next request of a call."""
        return self._timeout if deadline is None else time_left(deadline)

    def _error(
        self, failure: Any, arguments: Sequence[Any] = (), keywords: Mapping[str, Any] | None = None
    ) -> errors.VicinalError:
        """The error for a failed RPC. An unknown node is named by the caller's own value."""
        trailers = dict(tuple(failure.trailing_metadata() or ()))
        code, message = failure.code().name, failure.details() or ""
        reason, node = trailers.get(errors.REASON_KEY, ""), trailers.get(errors.NODE_KEY, b"")
        if reason == errors.UnknownNode.reason:
            named = [value for key, value in (keywords or {}).items() if key in _ENDS]
            for end in (*arguments, *named):
                if errors.node_trailer(end) == node:
                    return errors.UnknownNode(end)
        elif not reason and code == errors.Unavailable.code:
            how = "with" if self._credentials else "without"
            message = f"cannot reach Vicinal at {self.address!r} {how} TLS: {message}"
        elif not reason and code == errors.DeadlineExceeded.code:
            message = f"no answer from {self.address!r} within the timeout"
        elif not reason and code == message == errors.Cancelled.code and not self._closed:
            # So gRPC drops a call that no handler has seen, when its queue is full or closing.
            return errors.Overloaded(f"{self.address!r} did not take the call: try again later")
        return errors.from_wire(message, reason, code, node)


def deadline_after(timeout: float | None) -> float | None:
    """When a call with its own `timeout` must end, on the monotonic clock."""
    return None if timeout is None else time.monotonic() + _seconds(timeout)


def time_left(deadline: float | None) -> float | None:
    """The timeout to give gRPC."""
    if deadline is None:
        return None
    left = deadline - time.monotonic()
    if left <= 0:
        raise errors.DeadlineExceeded("the timeout passed before the call was complete")
    return left


def _seconds(timeout: float) -> float:
    if math.isnan(timeout):
        raise errors.InvalidQuery("timeout must be a number of seconds, not nan")
    return min(timeout, _FOR_EVER)


def _bearer(token: str) -> str:
    """The header's value. Checked here, because gRPC would put a bad one in its error."""
    if not re.fullmatch(r"[ -~]+", token.strip()):
        raise errors.InvalidQuery("a token is one line of printable ASCII")
    return f"Bearer {token.strip()}"


def named_after(plan: Callable[..., Any], method: F) -> F:
    """Gives a client's method the name, text and parameters of its plan, for `help`."""
    functools.update_wrapper(method, plan)
    this = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    parameters = [this, *inspect.signature(plan).parameters.values()]
    method.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return method

"""What the two clients share: their settings, deadlines, and the translation of errors."""

import functools
import inspect
import os
import re
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import grpc

from vicinal_client import errors
from vicinal_client._channels import Channels, options_with
from vicinal_client._retries import Retries
from vicinal_client._revisions import OwnChanges
from vicinal_client._roots import system_roots
from vicinal_client.checks import seconds as checked_seconds

F = TypeVar("F", bound=Callable[..., Any])
File = str | os.PathLike[str]

_DEFAULT_TIMEOUT = 30.0

# For a caller who set no timeout: long enough for a restart, and a wrong address is soon reported.
RETRY_SECONDS = 5.0

# Three years, in seconds. gRPC mistakes an infinite timeout for one that has passed.
_FOR_EVER = 1e8

# The status that grpc.aio gives a stream that ends during a write, in place of the true one.
_WRITE_FAILED = "Internal error from Core"

_ENDS = ("source", "target", "node")


class Connection:
    """The settings of a client. The first call connects, and a pickled copy connects anew."""

    _grpc: Any  # `grpc` or `grpc.aio`

    def __init__(
        self,
        address: str,
        *,
        timeout: float | None = None,
        token: str | None = None,
        tls: bool = False,
        ca: File | None = None,
        cert: File | None = None,
        key: File | None = None,
        server_name: str | None = None,
        channel_options: Mapping[str, int | str] | None = None,
        retry_seconds: float | None = None,
    ) -> None:
        """
        Args:
            address: HOST:PORT, or any other gRPC target.
            timeout: Seconds for each request of a call that has no `timeout` of its own: 30.
            token: A bearer token.
            tls: Use TLS, trusting the system's roots. Each of the next four implies it.
            ca: A PEM file of the authorities to trust instead.
            cert: A PEM file of this client's certificate chain, for mutual TLS.
            key: A PEM file of that certificate's private key.
            server_name: The name in the server's certificate, if it is not the host.
            channel_options: gRPC channel arguments, which override the client's own.
            retry_seconds: How long to retry a request that fails as `Unavailable`. By default,
                until the timeout if a finite one was given, and otherwise for 5 seconds.
        """
        if (cert is None) != (key is None):
            raise errors.InvalidQuery("mutual TLS takes both cert and key")
        self.address = address
        self._timeout = None if timeout is None else _seconds(timeout)
        self._retry_seconds = retry_seconds and _seconds(retry_seconds, "retry_seconds")
        self._metadata = None if token is None else (("authorization", _bearer(token)),)
        self._tls = bool(tls or ca or cert or server_name)
        self._pem_files = [Path(file).absolute() if file else None for file in (ca, key, cert)]
        self._credentials = self._read_credentials() if self._tls else None
        name = {"grpc.ssl_target_name_override": server_name} if server_name else {}
        self._options = options_with({**name, **(channel_options or {})})
        self._channels = Channels()
        self._own_changes = OwnChanges()

    def __repr__(self) -> str:
        tls = ", tls=True" if self._tls else ""
        token = ", token=<hidden>" if self._metadata else ""
        return f"{type(self).__name__}({self.address!r}{tls}{token})"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_channels": None, "_credentials": None}

    def __setstate__(self, settings: dict[str, Any]) -> None:
        self.__dict__.update(settings, _channels=Channels())

    def _read_credentials(self) -> grpc.ChannelCredentials:
        ca, key, cert = (file.read_bytes() if file else None for file in self._pem_files)
        return grpc.ssl_channel_credentials(system_roots() if ca is None else ca, key, cert)

    def _connect(self) -> Any:
        if not self._tls:
            return self._grpc.insecure_channel(self.address, self._options)
        self._credentials = self._credentials or self._read_credentials()
        return self._grpc.secure_channel(self.address, self._credentials, self._options)

    def _retries(self, deadline: float | None, *, stream: bool = False) -> Retries:
        """For the next request of a call with that deadline, or for a whole stream."""
        now, seconds = time.monotonic(), self._retry_seconds
        timeout = self._timeout if deadline is None else deadline - now
        if seconds is None:
            seconds = timeout if timeout is not None and timeout < _FOR_EVER / 2 else RETRY_SECONDS
        if deadline is None and not stream:
            deadline = now + (_DEFAULT_TIMEOUT if timeout is None else timeout)
        return Retries(deadline, seconds)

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
            how = "with" if self._tls else "without"
            message = f"cannot reach Vicinal at {self.address!r} {how} TLS: {message}"
        elif not reason and code == "UNIMPLEMENTED":
            reason = errors.Rejected.reason
            message = (
                f"the server at {self.address!r} is too old for this call or one of its "
                f"arguments, or is not Vicinal: upgrade the server ({message})"
            )
        elif not reason and message == _WRITE_FAILED:
            return errors.Unavailable(f"the stream to {self.address!r} broke")
        elif not reason and code == errors.DeadlineExceeded.code:
            message = f"no answer from {self.address!r} within the timeout"
        elif not reason and code == message == errors.Cancelled.code and not self._channels.closed:
            # So gRPC drops a call that no handler has seen, when its queue is full or closing.
            return errors.Overloaded(f"{self.address!r} did not take the call: try again later")
        return errors.from_wire(message, reason, code, node)


def deadline_after(timeout: float | None) -> float | None:
    """When a call with its own `timeout` must end, on the monotonic clock."""
    return None if timeout is None else time.monotonic() + _seconds(timeout)


def unreachable(failure: Any) -> bool:
    """Whether an RPC failed for want of a connection, and not by a server's word."""
    keys = (key for key, _ in tuple(failure.trailing_metadata() or ()))
    return failure.code() is grpc.StatusCode.UNAVAILABLE and errors.REASON_KEY not in keys


def _seconds(timeout: float, name: str = "timeout") -> float:
    return min(checked_seconds(name, timeout), _FOR_EVER)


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

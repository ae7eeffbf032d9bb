"""Reserving a port before anything listens on it."""

import socket
import sys
from contextlib import ExitStack

from vicinal.serving import addresses
from vicinal.serving.errors import ServerError


def reserve(host: str, port: int, kept: ExitStack) -> int:
    """Hold a port, or any free one for 0, for workers to share and to come back to."""
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        holder = kept.enter_context(socket.socket(family, kind))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(address)  # Fails if anything listens there, even with SO_REUSEPORT.
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        port = holder.getsockname()[1]
        if sys.platform == "linux":  # And this, if another Vicinal is about to.
            claim = kept.enter_context(socket.socket(socket.AF_UNIX))
            claim.bind(f"\0vicinal {address[0]} {port}")
    except (OSError, UnicodeError) as error:
        raise ServerError(
            f"cannot listen on {addresses.join(host, port)!r} "
            f"({getattr(error, 'strerror', error)}): choose another --port or --host"
        ) from None
    return port

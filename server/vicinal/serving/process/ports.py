"""Reserving a port, on every address of a name, before anything listens on it."""

import socket
import sys
from contextlib import ExitStack, suppress

from vicinal.serving import addresses
from vicinal.serving.errors import ServerError

# A port that is free on one address may be taken on the next.
_FREE_PORT_TRIES = 8


def reserve(host: str, port: int, kept: ExitStack, flags: str = "--port or --host") -> int:
    """Hold a port, or any free one for 0, for workers to share and to come back to."""
    try:
        places = addresses.local(host)
        for _ in range(0 if port else _FREE_PORT_TRIES):
            with suppress(OSError):
                return _hold(places, 0, kept)
        return _hold(places, port, kept)
    except (OSError, UnicodeError) as error:
        raise ServerError(
            f"cannot listen on {addresses.join(host, port)!r} "
            f"({getattr(error, 'strerror', error)}): choose another {flags}"
        ) from None


def _hold(places: list[str], port: int, kept: ExitStack) -> int:
    with ExitStack() as held:
        for address in places:
            # This fails if anything listens there, even with SO_REUSEPORT.
            holder = held.enter_context(addresses.bind(address, port))
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            port = holder.getsockname()[1]
            if sys.platform == "linux":  # And this, if another Vicinal is about to.
                claim = held.enter_context(socket.socket(socket.AF_UNIX))
                claim.bind(f"\0vicinal {address} {port}")
        kept.push(held.pop_all())
    return port

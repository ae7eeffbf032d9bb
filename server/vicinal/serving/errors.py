"""Failures of a server that are not those of a query, and what a caller is told of any failure."""

from vicinal.serving import logs
from vicinal_client.errors import Overloaded, Rejected, VicinalError


class ServerError(Rejected):
    """A server cannot start, or cannot change its index."""


def public_error(error: BaseException) -> VicinalError:
    """The error for a caller. The text of an unexpected one goes only to the log."""
    if isinstance(error, VicinalError):
        return error
    if isinstance(error, MemoryError):
        return Overloaded("the server is out of memory")
    logs.error("internal error", error)
    return VicinalError("internal error: see the server's log")

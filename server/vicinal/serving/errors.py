"""Failures of a server that are not those of a query."""

from vicinal_client.errors import VicinalError


class ServerError(VicinalError):
    """A server cannot start, or cannot change its index."""

    code, reason = "FAILED_PRECONDITION", "REJECTED"

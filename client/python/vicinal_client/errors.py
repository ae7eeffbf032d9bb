"""The errors of a query, and the form in which they cross gRPC.

Each class names its gRPC status `code` and its stable `reason`. Servers send errors with
`trailers` and clients rebuild them with `from_wire`, so the mapping stands only here.
"""

from typing import Any, ClassVar

REASON_KEY = "vicinal-reason"
NODE_KEY = "vicinal-node-bin"

# gRPC drops a status whose message and trailers pass 8 KiB, so ids are cut short in both.
NODE_TRAILER_BYTES = 2048
_SHOWN_CHARACTERS = 100


class VicinalError(Exception):
    """The base of every error that Vicinal raises."""

    code: ClassVar[str] = "INTERNAL"
    reason: ClassVar[str] = "INTERNAL"

    def trailers(self) -> tuple[tuple[str, str | bytes], ...]:
        """The trailing metadata of a call that fails with this error."""
        return ((REASON_KEY, self.reason),)


class UnknownNode(VicinalError, LookupError):
    """The id `node` is not in the graph."""

    code, reason = "NOT_FOUND", "UNKNOWN_NODE"

    def __init__(self, node: int | str) -> None:
        super().__init__(node)
        self.node = node

    def __str__(self) -> str:
        return f"node {shown(self.node)} is not in the graph"

    def trailers(self) -> tuple[tuple[str, str | bytes], ...]:
        return (*super().trailers(), (NODE_KEY, node_trailer(self.node)))


class BudgetExceeded(VicinalError):
    """A search spent its budget, knowing only that the distance is from `lower` to `upper`.

    From a call for many pairs, the bounds are those of the first such pair, and `distances` is the
    whole result with nan at each of them. On the wire this is the status of an answer,
    where there is one.
    """

    code, reason = "RESOURCE_EXHAUSTED", "BUDGET_SPENT"

    def __init__(self, lower: float, upper: float, distances: Any = None) -> None:
        super().__init__(lower, upper)
        self.lower = lower
        self.upper = upper
        self.distances = distances

    def __str__(self) -> str:
        return (
            f"the search spent its budget with the distance between {self.lower} and "
            f"{self.upper}: raise the budget, or set max_distance"
        )


class InvalidQuery(VicinalError, ValueError):
    """An argument makes no sense."""

    code, reason = "INVALID_ARGUMENT", "INVALID_QUERY"


class ZeroWeightCycle(VicinalError):
    """From an older server, which cannot count or list paths that touch a cycle of weight zero."""

    code, reason = "FAILED_PRECONDITION", "ZERO_WEIGHT_CYCLE"


class Rejected(VicinalError):
    """A log, an index or a setting is at fault. The call fails until that is mended."""

    code, reason = "FAILED_PRECONDITION", "REJECTED"


class FoldNeeded(VicinalError):
    """So many changes are pending that no more are taken until they are folded into the index."""

    code, reason = "FAILED_PRECONDITION", "FOLD_NEEDED"


class DiskFull(VicinalError):
    """The log has no room for the change, which was not made."""

    code, reason = "RESOURCE_EXHAUSTED", "DISK_FULL"


class HistoryChanged(VicinalError):
    """The log was restored from a backup, and a revision that the caller has seen is gone."""

    code, reason = "ABORTED", "HISTORY_CHANGED"


class LimitExceeded(VicinalError):
    """A request or its answer is past a stated limit. Repeating it will not help."""

    code, reason = "OUT_OF_RANGE", "LIMIT_EXCEEDED"


class Overloaded(VicinalError):
    """The server is at its capacity and refused the call. Try again later."""

    code, reason = "RESOURCE_EXHAUSTED", "OVERLOADED"


class Unavailable(VicinalError):
    """The server, or a shard that the query needs, cannot be reached. Try again later."""

    code = reason = "UNAVAILABLE"


class DeadlineExceeded(VicinalError):
    """The timeout passed before the answer was known."""

    code = reason = "DEADLINE_EXCEEDED"


class Cancelled(VicinalError):
    """The call was cancelled, or its client was closed."""

    code = reason = "CANCELLED"


class Unauthenticated(VicinalError):
    """The token is missing or wrong."""

    code = reason = "UNAUTHENTICATED"


class PermissionDenied(VicinalError):
    """The caller may not make this call."""

    code = reason = "PERMISSION_DENIED"


# These mean what their code means, so they also stand for an error that has no reason.
_GENERAL = (
    InvalidQuery,
    LimitExceeded,
    Overloaded,
    Unavailable,
    DeadlineExceeded,
    Cancelled,
    Unauthenticated,
    PermissionDenied,
)
_SPECIFIC = (ZeroWeightCycle, Rejected, FoldNeeded, DiskFull, HistoryChanged)
_BY_REASON = {kind.reason: kind for kind in (*_GENERAL, *_SPECIFIC)}
_BY_CODE = {kind.code: kind for kind in _GENERAL}


def from_wire(message: str, reason: str = "", code: str = "", node: bytes = b"") -> VicinalError:
    """The error that a failed call stands for. Those that gRPC itself raises have only a code.

    A reason from a newer server gives a plain `VicinalError`, whatever its code.
    """
    if reason == UnknownNode.reason:
        return UnknownNode(node.decode(errors="replace"))
    if reason == BudgetExceeded.reason:
        return BudgetExceeded(0, float("inf"))
    if reason:
        return _BY_REASON.get(reason, VicinalError)(message)
    if code == Overloaded.code and "larger than max" in message:
        return LimitExceeded(message)  # gRPC has one code for a full server and a long message.
    return _BY_CODE.get(code, VicinalError)(message)


def node_trailer(node: int | str) -> bytes:
    """An id as the trailer `NODE_KEY` holds it."""
    return str(node).encode(errors="replace")[:NODE_TRAILER_BYTES]


def shown(value: object) -> str:
    """A caller's value, escaped and cut to fit in a message."""
    text = repr(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."

"""The limits on calls in flight. A call past one is refused at once, and never queued."""

from prometheus_client import Gauge

from vicinal.serving.transport.interface import status_of
from vicinal_client.errors import LimitExceeded, Overloaded

_IN_FLIGHT = Gauge("vicinal_in_flight", "Calls that count against a limit.", ["kind"])


def within(count: int, limit: int, what: str, cure: str = "split the request") -> None:
    if count > limit:
        raise LimitExceeded(f"{count:,} {what} are past the limit of {limit:,}: {cure}")


class AdmissionLimit:
    """On the calls of one kind."""

    def __init__(self, kind: str, limit: int) -> None:
        self._taken = 0
        self._limit = limit
        self._message = f"the server has its limit of {limit:,} {kind} in flight: try again later"
        self.refusal = status_of(Overloaded(self._message))
        _IN_FLIGHT.labels(kind).set_function(lambda: self._taken)

    def is_reached(self) -> bool:
        return self._taken >= self._limit

    def acquire(self) -> None:
        if self._taken >= self._limit:
            raise Overloaded(self._message)
        self._taken += 1

    def release(self) -> None:
        self._taken -= 1

"""The limits on calls in flight. A call past one is refused at once, and never queued."""

from prometheus_client import Gauge

from vicinal_client.errors import LimitExceeded, Overloaded

_IN_FLIGHT = Gauge("vicinal_in_flight", "Calls that hold a place under a limit.", ["kind"])


def within(count: int, limit: int, what: str, cure: str = "split the request") -> None:
    if count > limit:
        raise LimitExceeded(f"{count:,} {what} are past the limit of {limit:,}: {cure}")


class Places:
    """A number of calls of one kind."""

    def __init__(self, kind: str, limit: int) -> None:
        self.taken = 0
        self._limit = limit
        self._refusal = f"the server has its limit of {limit:,} {kind} in flight: try again later"
        _IN_FLIGHT.labels(kind).set_function(lambda: self.taken)

    def __enter__(self) -> None:
        self.take()

    def take(self) -> None:
        if self.taken >= self._limit:
            raise Overloaded(self._refusal)
        self.taken += 1

    def release(self, *_: object) -> None:
        self.taken -= 1

    __exit__ = release

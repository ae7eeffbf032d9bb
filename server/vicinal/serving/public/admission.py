"""The limits on calls in flight. A call past one is refused at once, and never queued."""

from prometheus_client import Gauge

from vicinal_client.errors import Overloaded

_IN_FLIGHT = Gauge("vicinal_in_flight", "Calls that count against a limit.", ["kind"])


class AdmissionLimit:
    """On the calls of one kind."""

    def __init__(self, kind: str, limit: int) -> None:
        self.taken = 0
        self.most = limit
        self._message = f"the server has its limit of {limit:,} {kind} in flight: try again later"
        self.refusal = Overloaded(self._message)  # Sent again and again, and never raised.
        _IN_FLIGHT.labels(kind).set_function(lambda: self.taken)

    def acquire(self) -> None:
        if self.taken >= self.most:
            raise Overloaded(self._message)
        self.taken += 1

    def release(self) -> None:
        self.taken -= 1

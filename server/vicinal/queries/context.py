"""One call of a query: the revision that answers it, its options, and its limits."""

import math
from time import monotonic
from typing import NamedTuple

from vicinal.engine import Engine, Options
from vicinal_client.errors import LimitExceeded


def within(count: int, limit: int, what: str, cure: str = "split the request") -> None:
    if count > limit:
        raise LimitExceeded(f"{count:,} {what} are past the limit of {limit:,}: {cure}")


class Context(NamedTuple):
    engine: Engine
    options: Options
    deadline: float = math.inf  # On the monotonic clock.
    served: bool = False  # A server has limits, and other calls to make way for.

    @property
    def terms(self) -> tuple[Options, float]:
        """The last two arguments of a job that starts now."""
        return self.options, self.deadline - monotonic()

    def within(self, count: int, limit: int, what: str, cure: str = "split the request") -> None:
        if self.served:
            within(count, limit, what, cure)

    def capped(self, count: int, limit: int) -> int:
        return min(count, limit) if self.served else count

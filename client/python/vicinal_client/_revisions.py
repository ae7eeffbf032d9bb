"""Asking for a revision, so that a client reads its own changes."""

import threading
from typing import Any

from vicinal_client.errors import HistoryChanged
from vicinal_client.stubs import vicinal_pb2 as pb

# What `demand` can add to a request.
DEMAND_BYTES = 32

_RECORDING = threading.Lock()


def demand(request: Any, revision: int, stamp: int) -> None:
    """Has a query answered from this revision of this history, or a later one."""
    if request.options.at_least <= revision:
        request.options.at_least, request.options.stamp = revision, stamp


class OwnChanges:
    """The last change that a client has made."""

    def __init__(self) -> None:
        self._last: tuple[int, int] | None = None

    def demand(self, request: Any) -> None:
        """A caller's `at_least=0` takes any revision."""
        if (last := self._last) is not None and hasattr(request, "options"):
            options = request.options
            if options.at_least or not options.HasField("at_least"):
                demand(request, *last)

    def observe(self, outcome: object) -> None:
        """A change that the log has lost is reported once, and then no longer asked for."""
        if type(outcome) is pb.ChangeResponse:
            with _RECORDING:
                if self._last is None or outcome.revision >= self._last[0]:
                    self._last = outcome.revision, outcome.stamp
        elif type(outcome) is HistoryChanged:
            self._last = None

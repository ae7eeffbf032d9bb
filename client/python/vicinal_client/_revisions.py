"""Asking for a revision, so that a client reads its own changes, and hears if one is lost."""

import threading
from typing import Any

from vicinal_client.errors import HistoryChanged
from vicinal_client.stubs import vicinal_pb2 as pb

# What `demand` can add to a request.
DEMAND_BYTES = 32

_RECORDING = threading.Lock()
_CHANGE_RESPONSES = pb.ChangeResponse, pb.ExtendedChangeResponse


def demand(request: Any, revision: int, stamp: int) -> None:
    """Has a query answered from this revision of this history, or a later one."""
    if request.options.at_least <= revision:
        request.options.at_least, request.options.stamp = revision, stamp


class OwnChanges:
    """The last change that a client has made."""

    def __init__(self) -> None:
        self._last: tuple[int, int] | None = None

    def demand(self, request: Any) -> tuple[int, int] | None:
        """Has a request ask for that change, which it returns. `at_least=0` takes any revision."""
        if (last := self._last) is None:
            return None
        if hasattr(request, "options"):
            if request.options.at_least or not request.options.HasField("at_least"):
                demand(request, *last)
        else:
            change = getattr(request, "change", request)
            change.last_revision, change.last_stamp = last
        return last

    def observe(self, outcome: Any, demanded: tuple[int, int] | None = None) -> None:
        """A change that the log has lost is reported once, and then no longer asked for.

        A call that `demanded` an earlier one says nothing of the change that has been made since.
        """
        if type(outcome) in _CHANGE_RESPONSES:
            with _RECORDING:
                if self._last is None or outcome.revision >= self._last[0]:
                    self._last = outcome.revision, outcome.stamp
        elif type(outcome) is HistoryChanged:
            with _RECORDING:
                if demanded in (None, self._last):
                    self._last = None

"""When a request that failed is sent again."""

import random
import time

from vicinal_client.errors import DeadlineExceeded, Unavailable, VicinalError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.01, 0.25


class Retries:
    """The attempts at one request. Only `Unavailable` is retried: a full server needs less work."""

    def __init__(self, deadline: float | None, seconds: float) -> None:
        """Retries end at the deadline, or `seconds` after the first failure if that is sooner."""
        self._deadline = deadline
        self._seconds = seconds
        self._pause = _FIRST_PAUSE
        self._first_failed = self._last_failed = 0.0
        self._error: Unavailable | None = None

    def time_left(self) -> float | None:
        """The timeout of the next attempt."""
        if self._deadline is None:
            return None
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise self._error or DeadlineExceeded("the timeout passed before the call was complete")
        return left

    def reset(self) -> None:
        """The server has been reached since the last failure."""
        self._error, self._pause = None, _FIRST_PAUSE

    def pause_after(self, error: VicinalError) -> float:
        """The seconds until the next attempt. If there is to be none, raises the call's error."""
        now = time.monotonic()
        if not isinstance(error, Unavailable):
            outage, attempt = self._last_failed - self._first_failed, now - self._last_failed
            if self._error and isinstance(error, DeadlineExceeded) and attempt < outage:
                raise self._error from None  # That is what took the time.
            raise error from None
        if self._error is None:
            self._first_failed = now
        self._error, self._last_failed = error, now
        pause = self._pause * random.uniform(0.5, 1)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        late = self._deadline is not None and now + pause >= self._deadline
        if late or now + pause >= self._first_failed + self._seconds:
            raise error from None
        return pause

"""Following a log: reading what is new, and handing it on in order."""

import logging
import math
import threading
import time
from collections.abc import Callable

from vicinal.live.log import Entry, Log
from vicinal_client.errors import DeadlineExceeded, HistoryChanged, VicinalError

# A poll is one indexed read. It cannot go deaf, as a subscription can.
POLL_SECONDS = 0.02
_PAUSE_AFTER_FAILURE = 0.25

_LOGGER = logging.getLogger("vicinal")

Deliver = Callable[[list[Entry], bool], None]


class Follower:
    """Calls `deliver(entries, restart)` with each change after the log's `start`, once, in order.

    `restart` says that the log was restored from a backup: forget all earlier entries, and begin
    again from the index with these. If `deliver` raises, the same entries come again. `idle` is
    called when a poll has found nothing.
    """

    def __init__(self, log: Log, deliver: Deliver, idle: Callable[[], None] = lambda: None) -> None:
        self.log = log
        self.position = log.start
        # Why the last attempt to catch up failed.
        self.failure: Exception | None = None
        self._deliver, self._idle = deliver, idle
        # All changes before this time, on the monotonic clock, have been delivered.
        self.fresh_at = -math.inf
        self._turn = threading.Lock()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def lag(self) -> float:
        """Every change that was made more than this many seconds ago has been delivered."""
        return time.monotonic() - self.fresh_at

    @property
    def pause(self) -> float:
        """The seconds from one poll to the next."""
        return _PAUSE_AFTER_FAILURE if self.failure else POLL_SECONDS

    def catch_up(self) -> None:
        """Deliver, on this thread, all that the log holds now."""
        asked = time.monotonic()
        with self._turn:
            if self.fresh_at > asked:  # Another thread has done it since.
                return
            try:
                self._catch_up()
            except Exception as error:
                self.failure = error
                raise
            self.failure = None

    def wait(self, revision: int, timeout: float | None) -> None:
        """Return once a revision has been delivered."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while self.position.revision < revision:
            self.catch_up()
            if self.position.revision >= revision:
                return
            left = deadline - time.monotonic()
            if left <= 0 or self._closed.wait(min(left, POLL_SECONDS)):
                raise DeadlineExceeded(
                    f"revision {revision} did not come in time: the log is at "
                    f"{self.position.revision}"
                )

    def start(self) -> None:
        """Keep catching up, on a thread of its own. Each new kind of failure is logged."""
        self._thread = threading.Thread(target=self._poll, name="log follower", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop, and close the log."""
        self._closed.set()
        if self._thread not in (None, threading.current_thread()):
            self._thread.join()
        self.log.close()

    def _poll(self) -> None:
        reported = None
        while not self._closed.wait(self.pause):
            try:
                self.catch_up()
            except Exception as error:
                if repr(error) != reported:
                    expected = isinstance(error, VicinalError)
                    _LOGGER.warning("cannot follow the log: %s", error, exc_info=not expected)
                reported = repr(error)
            else:
                reported = None

    def _catch_up(self) -> None:
        began, head, before = time.monotonic(), None, self.position
        while head is None or self.position.revision < head:
            if self._closed.is_set():
                return
            try:
                page = self.log.read(self.position)
            except HistoryChanged:
                self._restart()
                break
            head = page.head if head is None else head
            if page.entries:
                self._hand_on(page.entries, restart=False)
        self.fresh_at = began
        if self.position is before:
            self._idle()

    def _restart(self) -> None:
        """Deliver the whole new history at once, so that no answer comes from its far past."""
        self.fresh_at = -math.inf
        try:
            entries = self.log.pending()
        except HistoryChanged:
            raise self.log.other_history() from None
        self._hand_on(entries, restart=True)

    def _hand_on(self, entries: list[Entry], restart: bool) -> None:
        position = entries[-1].position if entries else self.log.start
        self.log.check_weights(position)
        self._deliver(entries, restart)
        self.position = position

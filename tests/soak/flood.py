"""An open loop of cheap calls, from a client that costs next to nothing while it runs.

A client that encodes and decodes as it goes cannot offer twice what a server answers, on the same
two cores, and would time its own backlog. This one encodes every call beforehand, notes when each
piece of the responses arrives, and decodes those afterwards.
"""

import itertools
import select
from collections import deque
from time import monotonic

from vicinal.bench.light_client import LightClient

CALLS_A_WRITE = 32
QUIET_SECONDS = 2


class Recorder(LightClient):
    def __init__(self, endpoint):
        super().__init__(endpoint)
        self.asked, self.writes, self.heard = {}, deque(), []
        self._unsent = b""
        self.flush()
        while not self._http.remote_window_size >> 20:  # Until the server has opened its window.
            self.read()
        self._wire.setblocking(False)

    def prepare(self, headers, due, questions):
        """A write of calls that fall due together."""
        for rpc, frame, truth in questions:
            self.asked[self.start(headers, frame)] = rpc, truth, due
        self.writes.append((due, self._http.data_to_send()))
        assert not self._http.queued_body_size(), "the run is too long for one window"

    def send_due(self, now):
        """Returns whether any is left to send."""
        while self.writes and self.writes[0][0] <= now and len(self._unsent) < 1 << 16:
            self._unsent += self.writes.popleft()[1]
        if self._unsent and select.select([], [self], [], 0)[1]:
            self._unsent = self._unsent[self._wire.send(self._unsent) :]
        return bool(self._unsent or self.writes)

    def listen(self, began):
        self.heard.append((self._wire.recv(1 << 18), monotonic() - began))

    def outcomes(self):
        """Each call's RPC, reply and right answer, and the seconds since it was due."""
        for data, arrived in self.heard:
            for stream, reply in self.decode(data):
                rpc, truth, due = self.asked.pop(stream)
                yield rpc, reply, truth, arrived - due
        assert not self.asked, f"{len(self.asked)} calls never ended"


def flood(recorders, asked, rate, seconds):
    """Yields the time so far after each step."""
    headers = recorders[0].headers("/vicinal.v1.VicinalService/Distance")
    questions = itertools.cycle(asked)
    firsts = range(0, int(rate * seconds), CALLS_A_WRITE)
    for first, recorder in zip(firsts, itertools.cycle(recorders)):
        recorder.prepare(headers, first / rate, itertools.islice(questions, CALLS_A_WRITE))
    began = monotonic()
    while True:
        sending = [recorder.send_due(monotonic() - began) for recorder in recorders]
        ready = select.select(recorders, [], [], 0.001 if any(sending) else QUIET_SECONDS)[0]
        if not ready and not any(sending):
            return
        for recorder in ready:
            recorder.listen(began)
        yield monotonic() - began

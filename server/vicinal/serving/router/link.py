"""One long-lived stream from a router to a shard server, opened again whenever it breaks.

A link knows whether its server is alive, and what it last said that it holds. Silence is counted
in the router's ticks and not by the clock, so a router that was itself held up blames nobody.
"""

import asyncio
from typing import Protocol

from google.protobuf.message import DecodeError

from vicinal._core import direct
from vicinal.engine import WIRE_VERSION
from vicinal.serving import logs, passes
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal.serving.transport.interface import ClientReceiver, ClientStream

TICK_SECONDS = 0.05

_IDS = 1 << 28  # Those that an envelope holds.
_RECONNECT_SECONDS = 0.2
_UNTRIED = "it has not answered yet"

# Ticks of silence after which a link for small rounds, and one for bulk, is stalled.
_STALL_TICKS = (2, 8)


class Fetch(Protocol):
    """A fetch, as a link sees it. It is told once of its outcome."""

    index_id: str
    request: bytes

    def replied(self, link: "Link", message: bytes, start: int, end: int) -> None: ...

    def failed(self, link: "Link", fault: str) -> None: ...

    def overdue(self) -> None: ...


class Pool(Protocol):
    """What a link needs of its owner."""

    timeout: float

    def changed(self) -> None: ...

    def connect(self, address: str, receiver: ClientReceiver) -> ClientStream: ...

    def wants(self, address: str) -> list[pb.Want]: ...


class Link:
    def __init__(self, address: str, bulk: bool, pool: Pool) -> None:
        self.address, self.bulk = address, bulk
        self.report: pb.Report | None = None  # None while it is down.
        self.number: int | None = None  # The shard that it last was.
        self.wire_version = WIRE_VERSION  # Likewise, what it last understood.
        self.fault = _UNTRIED
        self.stalled = False
        self.pending: dict[int, Fetch] = {}
        self._pool = pool
        self._last_id = 0
        self._outbox: list[bytes] = []
        self._heartbeat_due = False  # One has been sent, and not answered.
        self._silence = 0
        self._stream: ClientStream | None = None
        self._reconnect = asyncio.get_running_loop().call_later(0, self._connect)

    @property
    def fresh(self) -> bool:
        """Whether its first attempt to connect is still under way."""
        return self.report is None and self.fault is _UNTRIED

    def send(self, fetch: Fetch) -> None:
        self._last_id = number = (self._last_id + 1) % _IDS
        self.pending[number] = fetch
        if (message := direct.write_fetch(number, fetch.index_id, fetch.request)) is None:
            item = pb.Fetch(id=number, index_id=fetch.index_id, request=fetch.request)
            message = pb.ExchangeRequest(fetches=[item]).SerializeToString()
        self._post(message)

    def heartbeat(self) -> None:
        if self._stream is not None and not self._heartbeat_due:
            self._heartbeat_due = True
            survey = pb.Survey(wants=self._pool.wants(self.address))
            self._post(pb.ExchangeRequest(survey=survey).SerializeToString())

    def tick(self) -> None:
        if not (self.pending or self._heartbeat_due):
            return
        self._silence += 1
        if self._silence * TICK_SECONDS > self._pool.timeout:
            self.stream_lost(f"it was silent for {self._pool.timeout:g} s")
        elif self._silence > _STALL_TICKS[self.bulk]:
            self.stalled = True
            for fetch in list(self.pending.values()):
                fetch.overdue()

    def close(self) -> None:
        self._reconnect.cancel()
        if self._stream is not None:
            self._stream.close()
        self._stream, self._outbox = None, []

    def message_received(self, message: bytes) -> None:
        self._silence, self.stalled = 0, False
        if (replies := direct.read_replies(message)) is not None:
            for number, start, end in replies:
                if fetch := self.pending.pop(number, None):
                    fetch.replied(self, message, start, end)
            return None
        try:
            response = pb.ExchangeResponse.FromString(message)
        except DecodeError:
            return self.stream_lost("it sent a malformed message")
        for reply in response.replies:
            if fetch := self.pending.pop(reply.id, None):
                if reply.fault:
                    fetch.failed(self, reply.fault)
                else:
                    data = reply.reply
                    fetch.replied(self, data, 0, len(data))
        if response.HasField("report"):
            self._reported(response.report)
        return None

    def stream_lost(self, reason: str) -> None:
        if (self.report is not None or reason != self.fault) and not self.bulk:
            logs.warning("replica down", address=self.address, shard=self.number, error=reason)
        self.close()
        self._reconnect = asyncio.get_running_loop().call_later(_RECONNECT_SECONDS, self._connect)
        fetches, self.pending = self.pending, {}
        self.report, self.fault = None, reason
        self._silence, self.stalled, self._heartbeat_due = 0, False, False
        self._pool.changed()
        for fetch in fetches.values():
            fetch.failed(self, reason)

    def _connect(self) -> None:
        self._stream = self._pool.connect(self.address, self)
        self.heartbeat()

    def _post(self, message: bytes) -> None:
        """All that one pass of the loop has for this server is joined into one message."""
        if not self._outbox:
            passes.defer(self._flush)
        self._outbox.append(message)

    def _flush(self) -> None:
        messages, self._outbox = self._outbox, []
        if self._stream is not None and messages:
            self._stream.send(b"".join(messages))

    def _reported(self, report: pb.Report) -> None:
        self._heartbeat_due = False
        if self.report is None and not self.bulk:
            logs.info("replica up", address=self.address, shard=report.number)
        if report != self.report:
            self.report, self.number = report, report.number
            self.wire_version = report.wire_version or 1
            self._pool.changed()

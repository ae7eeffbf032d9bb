"""One long-lived stream from a router to a shard server, opened again whenever it breaks.

A link knows whether its server is alive, and what it last said that it holds. Silence is counted
in the router's ticks and not by the clock, so a router that was itself held up blames nobody.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any, Protocol

import grpc
from google.protobuf.message import DecodeError

from vicinal.serving import logs, tokens, transport
from vicinal.serving.settings import Settings
from vicinal.serving.stubs import shard_pb2 as pb

TICK_SECONDS = 0.05

_EXCHANGE = f"/{pb.DESCRIPTOR.services_by_name['ShardService'].full_name}/Exchange"
_RECONNECT_SECONDS = 0.2
_UNTRIED = "it has not answered yet"

# Ticks of silence after which a quick link, and a bulk one, is stalled.
_PATIENCE = (2, 8)


class Errand(Protocol):
    """A fetch, as a link sees it. It is told once of its outcome."""

    index_id: str
    request: bytes

    def replied(self, link: "Link", reply: bytes) -> None: ...

    def failed(self, link: "Link", fault: str) -> None: ...

    def overdue(self) -> None: ...


class Link:
    def __init__(
        self,
        address: str,
        bulk: bool,
        settings: Settings,
        wants: Callable[[str], list[pb.Want]],
        changed: Callable[[], None],
    ) -> None:
        self.address, self.bulk = address, bulk
        self.report: pb.Report | None = None  # None while it is down.
        self.number: int | None = None  # The shard that it last was.
        self.fault = _UNTRIED
        self.stalled = False
        self.pending: dict[int, Errand] = {}
        self._settings, self._wants, self._changed = settings, wants, changed
        self._ids = count()
        self._outbox = pb.ExchangeRequest()
        self._wake = asyncio.Event()
        self._surveying = False
        self._silence = 0
        self._session: asyncio.Task[str] | None = None
        self._keeper = asyncio.create_task(self._keep())

    @property
    def fresh(self) -> bool:
        """Whether its first attempt to connect is still under way."""
        return self.report is None and self.fault is _UNTRIED

    def send(self, errand: Errand) -> None:
        """Fetches that are sent while a write is under way share the next message."""
        number = next(self._ids)
        self.pending[number] = errand
        self._outbox.fetches.add(id=number, index_id=errand.index_id, request=errand.request)
        self._wake.set()

    def survey(self) -> None:
        if self._session is not None and not self._surveying:
            self._surveying = True
            self._outbox.survey.CopyFrom(pb.Survey(wants=self._wants(self.address)))
            self._wake.set()

    def tick(self) -> None:
        if self._session is None or not (self.pending or self._surveying):
            return
        self._silence += 1
        if self._silence * TICK_SECONDS > self._settings.shard_timeout:
            self._session.cancel()
        elif self._silence > _PATIENCE[self.bulk]:
            self.stalled = True
            for errand in list(self.pending.values()):
                errand.overdue()

    def close(self) -> None:
        self._keeper.cancel()

    async def _keep(self) -> None:
        while True:
            self._session = session = asyncio.create_task(self._converse())
            try:
                await asyncio.wait([session])
            finally:
                session.cancel()
            silent = f"it was silent for {self._settings.shard_timeout:g} s"
            self._lose(
                silent if session.cancelled() else str(session.exception() or session.result())
            )
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _converse(self) -> str:
        """Returns why it ended. A new channel looks the name up anew, and has no backoff."""
        given = self._settings
        tls = given.shard_ca, given.shard_cert, given.shard_key, given.shard_server_name
        async with transport.connect(self.address, *tls) as channel:
            metadata = tokens.credentials(self.address, given.shard_token)
            call: Any = channel.stream_stream(_EXCHANGE)(metadata=metadata)
            writer = asyncio.create_task(self._write(call))
            self.survey()
            try:
                while (data := await call.read()) is not grpc.aio.EOF:
                    self._receive(pb.ExchangeResponse.FromString(data))
            except grpc.aio.AioRpcError as error:
                return f"{error.code().name}: {error.details()}"
            except DecodeError:
                return "it sent a malformed message"
            finally:
                writer.cancel()
        return "it ended the stream"

    async def _write(self, call: Any) -> None:
        with suppress(grpc.aio.AioRpcError, asyncio.InvalidStateError):  # The reader learns why.
            await call.wait_for_connection()
            while True:
                await self._wake.wait()
                self._wake.clear()
                message, self._outbox = self._outbox, pb.ExchangeRequest()
                await call.write(message.SerializeToString())

    def _receive(self, response: pb.ExchangeResponse) -> None:
        self._silence, self.stalled = 0, False
        for reply in response.replies:
            if errand := self.pending.pop(reply.id, None):
                if reply.fault:
                    errand.failed(self, reply.fault)
                else:
                    errand.replied(self, reply.reply)
        if response.HasField("report"):
            self._surveying = False
            if self.report is None and not self.bulk:
                logs.info("replica up", address=self.address, shard=response.report.number)
            if response.report != self.report:
                self.report, self.number = response.report, response.report.number
                self._changed()

    def _lose(self, fault: str) -> None:
        if (self.report is not None or fault != self.fault) and not self.bulk:
            logs.warning("replica down", address=self.address, shard=self.number, error=fault)
        errands, self.pending = self.pending, {}
        self.report, self.fault, self._session = None, fault, None
        self._silence, self.stalled, self._surveying = 0, False, False
        self._outbox = pb.ExchangeRequest()
        self._changed()
        for errand in errands.values():
            errand.failed(self, fault)

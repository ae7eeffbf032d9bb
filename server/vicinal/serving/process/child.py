"""A server in a child process, started again whenever it dies."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from prometheus_client import Counter

from vicinal.children import module_command
from vicinal.serving import logs
from vicinal.serving.errors import ServerError
from vicinal.serving.process import control
from vicinal.serving.role import Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.source import Source

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_POLL_SECONDS = 0.02
_ANSWER_SECONDS = 2.0
_CHECK_SECONDS, _MOST_MISSED = 10.0, 5

# Beyond its time to drain, before it is killed.
_EXIT_SECONDS = 2.0

# Ctrl-C must reach only the parent, which stops its children in order.
_OWN_GROUP: dict[str, Any] = (
    {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}
)

_STARTS = Counter("vicinal_child_starts", "Times that a child has been started.", ["child"])


def _environment() -> dict[str, str]:
    """Without the parent's flags."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("VICINAL_") or name == "VICINAL_PORTABLE"
    }


class Child:
    def __init__(self, name: str, command: str, settings: Settings, reloader: Reloader) -> None:
        self.name = name
        self._command, self._reloader = command, reloader
        self._settings = replace(settings, workers=1, metrics_port=None, supervised=True)
        self._process: subprocess.Popen[bytes] | None = None
        self._keeper: asyncio.Task[None] | None = None
        self._peer: control.Peer | None = None

    async def start(self, source: Source) -> None:
        """Raises if this first start fails. Later ones are repeated until they succeed."""
        self.source = source
        await self._spawn()
        self._keeper = asyncio.create_task(self._keep())

    async def reload(self, source: Source) -> None:
        """One that dies meanwhile comes back with the new index, and is asked again."""
        self.source = source
        for _ in range(3):
            assert self._peer is not None
            peer = self._peer
            with suppress(control.Gone):
                await peer.ask("load", asdict(source))
                return
            while self._peer is peer:
                await asyncio.sleep(_POLL_SECONDS)
        raise ServerError(f"{self.name} keeps dying: see the log")

    async def query(self, name: str, otherwise: Any) -> Any:
        """Its readiness or its metrics, unless it is dead or frozen."""
        with suppress(ServerError, asyncio.TimeoutError):
            if self._peer is not None:
                return await asyncio.wait_for(self._peer.ask(name), _ANSWER_SECONDS)
        return otherwise

    async def stop(self) -> None:
        if self._keeper is not None:
            self._keeper.cancel()
        await self._end()

    async def _spawn(self) -> None:
        settings, (ours, theirs) = self._settings, socket.socketpair()
        words = [self._command, self.source.folder, "--port", str(settings.port)]
        if self._command == "shard":
            words += ["--number", str(settings.number)]
        elif self._command == "router":
            words += ["--shards", ",".join(self.source.shards)]
        brief = {"socket": theirs.fileno(), "name": self.name, "settings": asdict(settings)}
        with theirs:
            self._process = subprocess.Popen(
                [*module_command("vicinal"), *words],
                env={**_environment(), control.VARIABLE: json.dumps(brief)},
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                **_OWN_GROUP,
            )
        _STARTS.labels(self.name).inc()
        logs.info("child started", child=self.name, child_pid=self._process.pid, port=settings.port)
        self._peer = control.Peer(ours, {"reload": self._reloader})
        await self._peer.ask("start", asdict(self.source))

    async def _keep(self) -> None:
        while True:
            await self._watch()
            logs.warning("child died", child=self.name, status=await self._end())
            pause = _FIRST_PAUSE
            while True:
                await asyncio.sleep(pause)
                try:
                    await self._spawn()
                    break
                except (ServerError, OSError) as error:
                    logs.error("child cannot start", child=self.name, error=str(error))
                    await self._end()
                    pause = min(2 * pause, _LONGEST_PAUSE)

    async def _watch(self) -> None:
        """Returns when it has died. One that stays frozen is killed."""
        assert self._peer is not None and self._process is not None
        missed = 0
        while not (await asyncio.wait([self._peer.closed], timeout=_CHECK_SECONDS))[0]:
            missed = missed + 1 if await self.query("readiness", None) is None else 0
            if missed == _MOST_MISSED:
                logs.warning("child frozen", child=self.name)
                self._process.kill()

    async def _end(self) -> int | None:
        if (process := self._process) is None:
            return None
        process.terminate()
        process.send_signal(signal.SIGCONT)
        clock = asyncio.get_running_loop().time
        deadline = clock() + self._settings.drain_seconds + _EXIT_SECONDS
        while process.poll() is None:
            if clock() > deadline:
                process.kill()
            await asyncio.sleep(_POLL_SECONDS)
        return process.returncode

"""The life of a server process: start, reload on request, and stop on a signal."""

import asyncio
import gc
import json
import os
import secrets
import signal
import socket
import sys
from collections.abc import Coroutine
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any, NoReturn

import uvloop
from prometheus_client import Counter

from vicinal.serving import addresses, logs, open_files, tokens
from vicinal.serving.errors import ServerError, public_error
from vicinal.serving.process import control, ports, probes
from vicinal.serving.role import Readiness, Reloader, Role
from vicinal.serving.settings import Settings
from vicinal.serving.source import Source
from vicinal.serving.transport import tls

_POLL_SECONDS = 0.02

_RELOADS = Counter("vicinal_reloads", "Reloads, done or rejected.", ["outcome"])


def run(command: str, settings: Settings) -> NoReturn:
    """Be `vicinal serve`, `shard`, `router` or `up`, until told to stop."""
    if brief := json.loads(os.environ.pop(control.VARIABLE, "null")):
        settings, name = Settings(**brief["settings"]), brief["name"]
        life = _Supervised(command, settings, socket.socket(fileno=brief["socket"])).live()
    else:
        _check(command, settings)
        name = f"shard-{settings.number}" if command == "shard" else command
        life = _Leading(command, settings).live()
    logs.configure(name, settings.log_level)
    open_files.raise_limit()
    loop = uvloop.new_event_loop()
    try:
        loop.run_until_complete(life)
        status = 0
    except Exception as fault:
        print(
            f"Error: {fault if isinstance(fault, OSError) else public_error(fault)}",
            file=sys.stderr,
        )
        status = 1
    sys.stderr.flush()
    os._exit(status)  # A thread that is verifying an index could hold up a plain exit for minutes.


def _check(command: str, settings: Settings) -> None:
    tls.for_server(settings)
    tls.for_shards(settings)
    if settings.fold_after and settings.changes is None:
        raise ServerError("--fold-after needs a log to fold: give --changes")
    for name in "trim", "memory", "round":
        if getattr(settings, f"fold_{name}") and not settings.fold_after:
            raise ServerError(
                f"--fold-{name} is for a server that folds by itself: give --fold-after"
            )
    if addresses.is_loopback(settings.host):
        return
    if not settings.tls_cert and not settings.insecure:
        raise ServerError(
            f"other machines can reach {settings.host!r}, and TLS is off: give --tls-cert and "
            "--tls-key, or --insecure if the network is trusted"
        )
    if settings.changes is not None and not settings.write_tokens:
        raise ServerError(
            f"other machines can reach {settings.host!r}, so changes need a token: give "
            "--write-token-file, or VICINAL_WRITE_TOKEN"
        )
    if command == "shard" and not settings.cluster_token:
        raise ServerError(
            "routers on other machines need a token to use this shard: give it and them the same "
            "--cluster-token-file, or VICINAL_CLUSTER_TOKEN"
        )


def _first_folder(command: str, settings: Settings) -> str:
    """A server that folds by itself goes on from its last fold."""
    if settings.changes is None or command not in ("serve", "up"):
        return os.path.abspath(settings.folder)
    from vicinal.serving.live.fold_folder import FoldFolder

    return str(FoldFolder(settings).first_index())


def _role(command: str, settings: Settings, reloader: Reloader) -> Role:
    """Each is imported only here, as its metrics come with it."""
    if command == "up" or settings.workers > 1:
        from vicinal.serving.process.parents import Cluster, Workers

        return (
            Cluster(settings, reloader) if command == "up" else Workers(command, settings, reloader)
        )
    if command == "serve":
        from vicinal.serving.standalone_server import StandaloneServer

        return StandaloneServer(settings, reloader)
    if command == "router":
        from vicinal.serving.router.router_server import RouterServer

        return RouterServer(settings, reloader)
    from vicinal.serving.shard.shard_server import ShardServer

    return ShardServer(settings, reloader)


class _Process:
    role: Role

    def __init__(self, command: str, settings: Settings) -> None:
        self.command, self.settings = command, settings
        self.stopping = asyncio.Event()
        self.changing = asyncio.Lock()  # Held through the start, and through each reload.
        self._tasks: set[asyncio.Task[Any]] = set()

    async def reload(self, folder: str) -> tuple[str, str]:
        raise NotImplementedError

    def begin(self) -> None:
        self.role = _role(self.command, self.settings, self.reload)
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGINT, self.stopping.set)
        loop.add_signal_handler(signal.SIGTERM, self.stopping.set)
        loop.add_signal_handler(signal.SIGHUP, lambda: self.spawn(self._hang_up()))
        gc.freeze()  # Or a full collection would scan every module in the middle of a call.

    def spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """A task that outlives whoever asked for it, and ends with the process."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def end(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self.role.stop()

    async def _hang_up(self) -> None:
        with suppress(ServerError):  # It is in the log.
            await self.reload("")


class _Leading(_Process):
    """The process that the user started."""

    async def live(self) -> None:
        given = self.settings
        with ExitStack() as kept:
            port = ports.reserve(given.host, given.port, kept)
            if given.http_port is not None:
                http_port = ports.reserve(given.host, given.http_port, kept, "--http-port")
                given = replace(given, http_port=http_port)
            token = given.cluster_token or secrets.token_urlsafe()
            if not given.cluster_token:
                tokens.leave(port, token)
                kept.callback(tokens.withdraw, port)
            shard_token = token if self.command == "up" else given.cluster_token
            self.settings = replace(given, port=port, cluster_token=token, shard_token=shard_token)
            self.source = Source(_first_folder(self.command, given), given.verify, given.shards)
            self.begin()
            try:
                start, stop = self.spawn(self._start()), self.spawn(self.stopping.wait())
                await asyncio.wait([start, stop], return_when=asyncio.FIRST_COMPLETED)
                if start.done():
                    start.result()
                await stop
                logs.info("draining")
            finally:
                await self.end()

    async def _start(self) -> None:
        given, extra = self.settings, ""
        async with self.changing:
            if given.http_port is not None:
                scheme = "https" if given.tls_cert else "http"
                extra = f", HTTP on {scheme}://{addresses.join(given.host, given.http_port)}/v1"
            if given.metrics_port is not None:
                where = probes.serve(
                    self.role, given.metrics_host or given.host, given.metrics_port
                )
                logs.info("probes listening", address=where)
                extra += f", metrics on http://{where}/metrics"
            self.index_id = await self.role.start(self.source)
        while await self.role.readiness() is not Readiness.FULL:
            await asyncio.sleep(_POLL_SECONDS)
        address = addresses.join(given.host, given.port)
        logs.info("ready", address=address, index=self.index_id)
        with suppress(OSError):
            print(f"ready on {address} with index {self.index_id}{extra}", flush=True)

    async def reload(self, folder: str) -> tuple[str, str]:
        """It goes on to its end even if the caller gives up."""
        task = self.spawn(self._reload(folder))
        await asyncio.wait([task])
        if task.cancelled():
            raise ServerError("the server is stopping")
        if isinstance(outcome := task.result(), ServerError):
            raise outcome
        return outcome  # type: ignore[no-any-return]

    async def _reload(self, folder: str) -> tuple[str, str] | ServerError:
        if self.stopping.is_set():
            return ServerError("the server is stopping")
        async with self.changing:
            folder, old = os.path.abspath(folder or self.source.folder), self.index_id
            source = replace(self.source, folder=folder, reloaded=True)
            try:
                self.index_id = await self.role.reload(source)
            except Exception as fault:
                error = fault if isinstance(fault, OSError | ValueError) else public_error(fault)
                _RELOADS.labels("rejected").inc()
                logs.error("reload rejected", folder=folder, index=old, error=str(error))
                return ServerError(f"index {old} is still served, as the reload failed: {error}")
            self.source = source
            _RELOADS.labels("done").inc()
            logs.info("reloaded", folder=folder, index=self.index_id, previous=old)
            return self.index_id, old


class _Supervised(_Process):
    """A child. Its parent says what to serve, and it does not outlive that parent."""

    def __init__(self, command: str, settings: Settings, end: socket.socket) -> None:
        super().__init__(command, settings)
        self._end = end

    async def live(self) -> None:
        self.begin()
        role = self.role
        handlers = {"readiness": role.readiness, "metrics": role.metrics}
        self._parent = control.Peer(
            self._end, {"start": self._start, "load": self._load, **handlers}
        )
        self._parent.closed.add_done_callback(lambda _: self.stopping.set())
        await self.stopping.wait()
        if self._parent.closed.done():
            tokens.withdraw(self.settings.port)
        await self.end()

    async def _start(self, source: dict[str, Any]) -> None:
        async with self.changing:
            await self.spawn(self.role.start(Source(**source)))

    async def _load(self, source: dict[str, Any]) -> None:
        async with self.changing:
            await self.spawn(self.role.reload(Source(**source)))

    async def reload(self, folder: str) -> tuple[str, str]:
        new, old = await self._parent.ask("reload", folder)
        return new, old

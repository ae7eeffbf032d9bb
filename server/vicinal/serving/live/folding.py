"""A server that folds by itself: `--fold-after`.

Folded indexes go to a folder of their own, and the index that the server was given
is never touched. Any worker may find that a fold is due. The one that gets the folder's lock builds
the index in a child process, and reloads the whole server.
"""

import asyncio
import fcntl
import os
from contextlib import suppress
from pathlib import Path
from time import monotonic

from prometheus_client import Counter

from vicinal.children import module_command
from vicinal.errors import BadIndex
from vicinal.index import Manifest, read_manifest
from vicinal.serving import logs
from vicinal.serving.errors import ServerError, public_error
from vicinal.serving.live.fold_folder import FoldFolder
from vicinal.serving.role import Reloader
from vicinal.serving.served import Served
from vicinal.serving.settings import Settings
from vicinal_client.errors import VicinalError

_LOCK_PAUSE = 1.0
_FIRST_PAUSE, _LONGEST_PAUSE = 5.0, 600.0

_FOLDS = Counter("vicinal_folds", "Folds that the server began by itself.", ["outcome"])


class Folding:
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        self._settings, self._reloader = settings, reloader
        self._folds = FoldFolder(settings)
        self._task: asyncio.Task[None] | None = None
        self._served: Served

    def consider(self, served: Served) -> None:
        """Called with each new revision or index."""
        self._served = served
        if self._due():
            self.begin(served)

    def begin(self, served: Served) -> None:
        """Fold any revisions that the index lacks. Lists that changed nothing leave no item
        pending, and yet their weights count toward a limit that only a fold lifts."""
        has_changes = served.info.revision > served.info.index_revision
        if has_changes and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._fold_while_due())

    def close(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _due(self) -> bool:
        return self._served.info.pending >= (self._settings.fold_after or 0)

    async def _fold_while_due(self) -> None:
        pause, index_id = _FIRST_PAUSE, self._served.info.id
        while self._served.info.id == index_id or self._due():
            index_id = self._served.info.id
            try:
                await self._take_turn(anew=pause > _FIRST_PAUSE)
                pause = _FIRST_PAUSE
            except Exception as fault:
                error = fault if isinstance(fault, OSError) else public_error(fault)
                _FOLDS.labels("failed").inc()
                logs.error("fold failed", error=str(error), retry_seconds=pause)
                await asyncio.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)

    async def _take_turn(self, anew: bool) -> None:
        """Unless `anew`, a later index that is there already will do."""
        folds = self._folds
        with folds.lock.open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return await asyncio.sleep(_LOCK_PAUSE)
            began, catalog = monotonic(), self._served.engine.catalog
            old = catalog.folder
            new = old if anew else await asyncio.to_thread(folds.newest, old, catalog.manifest)
            if new == old:
                logs.info("folding", pending=self._served.info.pending)
                new = await self._fold(old, catalog.manifest)
            await self._reloader(str(new))
            await asyncio.to_thread(folds.keep, old, new)
            if self._settings.fold_trim:
                await self._trim(new)
        _FOLDS.labels("done").inc()
        return logs.info("folded", folder=str(new), seconds=round(monotonic() - began, 2))

    async def _fold(self, old: Path, manifest: Manifest) -> Path:
        """Growth is counted from the index that the server was given, if that is still there."""
        with suppress(BadIndex):
            manifest = await asyncio.to_thread(read_manifest, self._folds.given)
        await asyncio.to_thread(self._folds.clear_draft)
        options = self._settings.fold_memory or "", self._settings.fold_round or ""
        child = await asyncio.create_subprocess_exec(
            *module_command("vicinal.serving.live.fold_process"),
            *map(str, (old, self._folds.draft, manifest.nodes, manifest.edges, *options)),
            env={**os.environ, "VICINAL_CHANGES": self._settings.changes or ""},
            stdin=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
            start_new_session=True,
        )
        assert child.stdin is not None and child.stderr is not None
        try:
            complaint = (await child.stderr.read()).decode(errors="replace").strip()
            if status := await child.wait():
                raise ServerError(complaint or f"its process ended with status {status}")
        finally:
            child.stdin.close()
        return await asyncio.to_thread(self._folds.name_draft)

    async def _trim(self, new: Path) -> None:
        """What one trim fails to drop, the next does."""
        try:
            if count := await asyncio.to_thread(self._folds.trim, new):
                logs.info("trimmed", changes=count)
        except VicinalError as error:
            logs.warning("trim failed", error=str(error))

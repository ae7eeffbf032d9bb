"""A server that folds by itself: `--fold-after`.

Folded indexes go to a folder of their own, as revision-N, and the index that the server was given
is never touched. Any worker may find that a fold is due. The one that gets the folder's lock builds
the index in a child process, and reloads the whole server.
"""

import asyncio
import fcntl
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from time import monotonic

from prometheus_client import Counter

from vicinal.children import module_command
from vicinal.errors import BadIndex, BadLog
from vicinal.index import read_manifest
from vicinal.live.log import Log
from vicinal.serving import logs
from vicinal.serving.errors import ServerError, public_error
from vicinal.serving.public.served import Served
from vicinal.serving.role import Reloader
from vicinal.serving.settings import Settings

_FOLDED = re.compile(r"revision-(\d+)")
_LOCK = "folding.lock"
_LOCK_PAUSE = 1.0
_FIRST_PAUSE, _LONGEST_PAUSE = 5.0, 600.0

_FOLDS = Counter("vicinal_folds", "Folds that the server began by itself.", ["outcome"])


def fold_folder(settings: Settings) -> Path:
    """Where folded indexes go. It is made if need be."""
    folder = Path(os.path.abspath(settings.fold_dir or f"{os.path.abspath(settings.folder)}.folds"))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise ServerError(f"--fold-after must write to {str(folder)!r}: give another --fold-dir")
    return folder


def newest_index(settings: Settings, given: Path) -> Path:
    """The last index that was folded from this one's log, if that is later, or else `given`."""
    assert settings.changes is not None
    manifest = read_manifest(given)
    for revision, folder in _folded(fold_folder(settings)):
        with suppress(BadIndex, BadLog):
            folded = read_manifest(folder)
            if revision > manifest.revision and folded.graph_id == manifest.graph_id:
                Log(settings.changes, folded, create=False).close()
                return folder
    return given


def _folded(folder: Path) -> list[tuple[int, Path]]:
    """The newest first."""
    matches = ((_FOLDED.fullmatch(path.name), path) for path in folder.iterdir())
    return sorted(((int(match[1]), path) for match, path in matches if match), reverse=True)


class Folding:
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        self._settings, self._reloader = settings, reloader
        self._folder = fold_folder(settings)
        self._task: asyncio.Task[None] | None = None
        self._served: Served

    def consider(self, served: Served) -> None:
        """Called with each new revision or index."""
        self._served = served
        if self._due():
            self.begin(served)

    def begin(self, served: Served) -> None:
        if served.info.pending and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._fold_while_due())

    def close(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _due(self) -> bool:
        served = self._served
        return served.info.pending >= (self._settings.fold_after or 0) or served.engine.crowded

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
        with (self._folder / _LOCK).open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return await asyncio.sleep(_LOCK_PAUSE)
            began, catalog = monotonic(), self._served.engine.catalog
            old = catalog.folder
            new = old if anew else await asyncio.to_thread(newest_index, self._settings, old)
            if new == old:
                logs.info("folding", pending=self._served.info.pending)
                new = await self._fold(old)
            await self._reloader(str(new))
            await asyncio.to_thread(self._remove_all_but, old, new)
        _FOLDS.labels("done").inc()
        return logs.info("folded", folder=str(new), seconds=round(monotonic() - began, 2))

    async def _fold(self, old: Path) -> Path:
        draft = self._folder / "next"
        child = await asyncio.create_subprocess_exec(
            *module_command("vicinal.serving.live.fold_process"),
            old,
            draft,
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
        return await asyncio.to_thread(self._name, draft)

    def _name(self, draft: Path) -> Path:
        folder = self._folder / f"revision-{read_manifest(draft).revision}"
        shutil.rmtree(folder, ignore_errors=True)
        return draft.rename(folder)

    def _remove_all_but(self, *kept: Path) -> None:
        """Only indexes of this graph are removed."""
        graph = self._served.engine.catalog.manifest.graph_id
        for _, folder in _folded(self._folder):
            with suppress(BadIndex):
                if folder not in kept and read_manifest(folder).graph_id == graph:
                    shutil.rmtree(folder, ignore_errors=True)

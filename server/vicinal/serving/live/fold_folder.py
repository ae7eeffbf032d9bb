"""The folder in which a server keeps the indexes that it folds, each as revision-N.

Once a log is trimmed, its folds are the only copy of its changes. So those of another log are
never removed or replaced, and no server starts beside them.
"""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from vicinal.errors import BadIndex, BadLog
from vicinal.index import Manifest, read_manifest
from vicinal.index.manifest import MANIFEST
from vicinal.live.log import Log
from vicinal.serving import logs
from vicinal.serving.errors import ServerError
from vicinal.serving.settings import Settings

_FOLDED = re.compile(r"revision-\d+")


class FoldFolder:
    """With `--fold-after`, it is made if need be."""

    def __init__(self, settings: Settings) -> None:
        assert settings.changes is not None
        self._changes, self._folding = settings.changes, bool(settings.fold_after)
        self.given = Path(os.path.abspath(settings.folder))
        self.path = Path(os.path.abspath(settings.fold_dir or f"{self.given}.folds"))
        self.draft, self.lock = self.path / "next", self.path / "folding.lock"
        if self._folding:
            with suppress(OSError):
                self.path.mkdir(parents=True, exist_ok=True)
            if not (self.path.is_dir() and os.access(self.path, os.W_OK)):
                raise ServerError(
                    f"--fold-after must write to {str(self.path)!r}: give another --fold-dir"
                )

    def first_index(self) -> Path:
        """What a server starts with: if it folds, its last fold. No log is made here."""
        given = read_manifest(self.given)
        if folds := self._folds():
            self._check_log(folds, given)
        return self.newest(self.given, given) if self._folding else self.given

    def newest(self, folder: Path, manifest: Manifest) -> Path:
        """The last fold that the log can follow, if it is later than the index in `folder`."""
        for path, fold in self._folds():
            if fold.revision > manifest.revision and fold.graph_id == manifest.graph_id:
                try:
                    self._log_id(fold)
                    return path
                except BadLog as error:
                    logs.warning("fold passed over", folder=str(path), error=str(error))
        return folder

    def clear_draft(self) -> None:
        """One that a stopped server left was never served, so no log was trimmed to it."""
        shutil.rmtree(self.draft, ignore_errors=True)

    def name_draft(self) -> Path:
        """Give the finished draft the name of its revision."""
        manifest = read_manifest(self.draft)
        path = self.path / f"revision-{manifest.revision}"
        if (path / MANIFEST).exists() and path not in self._own(manifest.log):
            raise ServerError(
                f"{str(path)!r} is not this server's to replace: move it, or give another "
                "--fold-dir"
            )
        shutil.rmtree(path, ignore_errors=True)
        return self.draft.rename(path)

    def keep(self, old: Path, new: Path) -> None:
        """Remove all other folds of the log that `new` came from."""
        kept = old.resolve(), new.resolve()
        for path in self._own(read_manifest(new).log):
            if path.resolve() not in kept:
                shutil.rmtree(path, ignore_errors=True)

    def trim(self, new: Path) -> int:
        """Drop from the log what the fold before `new` holds, so that there is a way back."""
        last = read_manifest(new)
        oldest = [last, *self._own(last.log).values()][-1]
        if oldest.revision >= last.revision:
            return 0
        with Log(self._changes, oldest, create=False) as log:
            return log.trim()

    def _folds(self) -> list[tuple[Path, Manifest]]:
        """Those that can be read, with the newest first."""
        folds = []
        for path in self.path.glob("revision-*"):
            with suppress(BadIndex):
                if _FOLDED.fullmatch(path.name) and (manifest := read_manifest(path)).log:
                    folds.append((path, manifest))
        return sorted(folds, key=lambda fold: -fold[1].revision)

    def _own(self, log_id: str) -> dict[Path, Manifest]:
        """The folds of a log, less the index that the server was given."""
        given = self.given.resolve()
        return {p: fold for p, fold in self._folds() if fold.log == log_id and p.resolve() != given}

    def _log_id(self, manifest: Manifest) -> str:
        with Log(self._changes, manifest, create=False) as log:
            return log.id

    def _check_log(self, folds: list[tuple[Path, Manifest]], given: Manifest) -> None:
        """A log that was trimmed opens only with a fold, and a restored one perhaps with none."""
        log_id, refusal = None, None
        for manifest in (*(fold for _, fold in folds), given):
            try:
                log_id = self._log_id(manifest)
                break
            except BadLog as error:
                refusal = refusal or error
        for path, fold in folds:
            if fold.log != log_id or fold.graph_id != given.graph_id:
                why = "is of another log or graph" if log_id else "does not go with the log"
                raise ServerError(
                    f"the fold {str(path)!r} {why}, and is left alone. Check --changes. If that "
                    "is right, move the fold away or give another --fold-dir."
                    + ("" if log_id else f" The log says: {refusal}")
                )

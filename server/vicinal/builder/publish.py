"""Putting a finished index in place. Nothing is ever removed that a build did not make."""

import errno
import fcntl
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vicinal._core import lib
from vicinal.errors import BuildError
from vicinal.index.catalog import CATALOG
from vicinal.index.manifest import MANIFEST

_INDEX_FILE = re.compile(rf"{re.escape(MANIFEST)}|{re.escape(CATALOG)}|shard-\d{{4}}\.bin")
_LOCK = "vicinal.lock"


def check_output(output: Path) -> None:
    """Refuse a destination that holds anything but an index."""
    if not output.exists():
        return
    if not output.is_dir():
        raise BuildError(f"{str(output)!r} is a file, and an index is a folder: choose another -o.")
    if os.path.ismount(output) or output == Path.cwd():
        raise BuildError(
            f"{str(output)!r} is in use as a mount point or as the current folder, so it cannot "
            "be replaced by a rename: give -o a folder inside it."
        )
    entries = sorted(output.iterdir())
    names = [entry.name for entry in entries]
    strangers = [e.name for e in entries if not _INDEX_FILE.fullmatch(e.name) or e.is_dir()]
    if strangers or (names and not any(name.startswith("shard-") for name in names)):
        raise BuildError(
            f"{str(output)!r} holds {(strangers or names)[0]!r}, which is no part of an index, so "
            "it is left alone: choose a new folder for -o, or move that file."
        )


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a working folder, which is new or was one before, against other builds."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / _LOCK).exists():
        raise BuildError(
            f"{str(folder)!r} is not a build's working folder: move it out of the way."
        )
    with (folder / _LOCK).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BuildError(f"another build is using {str(folder)!r}: wait for it.") from None
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise BuildError(
                f"the disk is full ({error.strerror}). Any previous index is untouched. Free some "
                "space and repeat the command: it resumes from the parts that are finished."
            ) from None
        finally:
            if [entry.name for entry in folder.iterdir()] == [_LOCK]:
                shutil.rmtree(folder)


def empty(folder: Path) -> None:
    """Clear a claimed folder."""
    for entry in folder.iterdir():
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        elif entry.name != _LOCK:
            entry.unlink()


def staging_for(output: Path) -> Path:
    """The working folder of an index: beside it, as a rename cannot cross file systems."""
    return output.with_name(f".{output.name}.building")


@contextmanager
def publishing(output: Path) -> Iterator[Path]:
    """An empty folder in the claimed staging folder. It becomes `output` if all goes well."""
    staging = staging_for(output)
    draft, previous = staging / "index", staging / "previous"
    for stale in (draft, previous):
        shutil.rmtree(stale, ignore_errors=True)
    draft.mkdir()
    try:
        yield draft
        _sync(draft)
        check_output(output)
        if not output.exists():
            draft.rename(output)
        elif not lib.vc_exchange(os.fsencode(draft), os.fsencode(output)):
            output.rename(previous)
            draft.rename(output)
        _sync(output.parent)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    empty(staging)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

"""Putting a finished index in place. Nothing is ever removed that a build did not make.

NFS keeps a file that is removed while open, under a name that starts with `.nfs`, and its folder
cannot be removed until it is closed. So a build closes its own files first, never needs the name
of a folder that it has removed, and leaves what a server still has open for the next build.
"""

import errno
import fcntl
import logging
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from vicinal._core import lib
from vicinal.errors import BuildError
from vicinal.index.catalog import CATALOG
from vicinal.index.manifest import MANIFEST

_INDEX_FILE = re.compile(rf"{re.escape(MANIFEST)}|{re.escape(CATALOG)}|shard-\d{{4}}\.bin")
_REMOVED_WHILE_OPEN = re.compile(r"\.nfs[0-9a-fA-F]+|\.fuse_hidden[0-9a-f]+")
_LOCK = "vicinal.lock"
_DRAFT = "index"
_PREVIOUS = "previous"

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
_NO_LOCKS = (*_UNSUPPORTED, errno.ENOLCK)
_NO_FOLDER_SYNC = (*_UNSUPPORTED, errno.EBADF, errno.EACCES, errno.EPERM, errno.EISDIR)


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
    names = _names(output)
    strangers = [n for n in names if not _INDEX_FILE.fullmatch(n) or (output / n).is_dir()]
    if strangers or (names and not any(name.startswith("shard-") for name in names)):
        raise BuildError(
            f"{str(output)!r} holds {(strangers or names)[0]!r}, which is no part of an index, so "
            "it is left alone: choose a new folder for -o, or move that file."
        )


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a working folder, which is new or was one before, against other builds."""
    try:
        lock = _lock(folder)
    except PermissionError as error:
        raise BuildError(
            f"user {os.geteuid()} may not write {error.filename!r}. Build as the owner of that "
            "disk's folder, or give this user the right to write there."
        ) from None
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FULL:
            raise
        raise BuildError(
            f"the disk is full ({error.strerror}). Any previous index is untouched. Free some "
            "space and repeat the command: it resumes from the parts that are finished."
        ) from None
    finally:
        with suppress(OSError), lock:
            if os.listdir(folder) == [_LOCK]:
                # Renamed while it is held, so that the file removed is never another build's lock.
                spent = (folder / _LOCK).rename(_unique(folder / _LOCK))
                lock.close()
                spent.unlink()
                folder.rmdir()


def empty(folder: Path) -> None:
    """Clear a claimed folder, of all that can be removed now."""
    with suppress(OSError):
        for entry in folder.iterdir():
            if entry.name != _LOCK:
                _remove(entry)


def staging_for(output: Path) -> Path:
    """The working folder of an index: beside it, as a rename cannot cross file systems."""
    return output.with_name(f".{output.name}.building")


@contextmanager
def staged(output: Path) -> Iterator[Path]:
    """Claim the working folder of an index, and clear it if all goes well.

    By then the caller must have dropped all that it mapped from there, or from the old index.
    """
    staging = staging_for(output)
    with claimed(staging):
        _restore(output)
        yield staging
        empty(staging)


def recover(output: Path) -> None:
    """Put back an index that a killed build had moved aside."""
    if (output / MANIFEST).exists() or output == output.parent:
        return
    if (staging_for(output) / _PREVIOUS).exists():
        with claimed(staging_for(output)):
            _restore(output)


@contextmanager
def publishing(output: Path) -> Iterator[Path]:
    """Inside `staged`: an empty folder that becomes `output` if all goes well."""
    staging = staging_for(output)
    for stale in staging.glob(f"{_DRAFT}*"):
        _remove(stale)
    draft = _unique(staging / _DRAFT)
    draft.mkdir()
    try:
        yield draft
        _sync(draft)
        check_output(output)
        _replace(output, draft)
    except BaseException:
        _remove(draft)
        raise
    try:
        _sync(output.parent)
    except OSError as error:
        logging.getLogger(__name__).warning(
            "%r is in place, but may not survive a power cut (%s).", str(output), error.strerror
        )


def _replace(output: Path, draft: Path) -> None:
    """In one step where the file system can exchange folders, and otherwise in two."""
    if not output.exists():
        draft.rename(output)
    elif not lib.vc_exchange(os.fsencode(draft), os.fsencode(output)):
        try:
            output.rename(draft.with_name(_PREVIOUS))
            draft.rename(output)
        finally:
            _restore(output)


def _restore(output: Path) -> None:
    """Put back the index that was moved aside, unless another has taken its place."""
    previous = staging_for(output) / _PREVIOUS
    if not previous.exists():
        return
    if (output / MANIFEST).exists():
        with suppress(OSError):  # Under this name, half of an index must never be found.
            previous.rename(_unique(previous.with_name(_DRAFT)))
        return
    try:
        previous.rename(output)
    except OSError as error:
        raise BuildError(
            f"the previous index cannot be moved back to {str(output)!r} ({error.strerror}). It "
            f"is whole, in {str(previous)!r}: mend the disk, and repeat the command."
        ) from None


def _lock(folder: Path) -> IO[str]:
    folder.mkdir(parents=True, exist_ok=True)
    names = _names(folder)
    if names and not any(name.startswith(_LOCK) for name in names):
        raise BuildError(
            f"{str(folder)!r} is not a build's working folder: move it out of the way."
        )
    lock = (folder / _LOCK).open("a")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(lock.fileno()), (folder / _LOCK).stat()):
            return lock
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return lock
        if not isinstance(error, BlockingIOError | FileNotFoundError):
            lock.close()
            raise
    lock.close()
    raise BuildError(f"another build is using {str(folder)!r}: wait for it.")


def _names(folder: Path) -> list[str]:
    return sorted(name for name in os.listdir(folder) if not _REMOVED_WHILE_OPEN.fullmatch(name))


def _unique(path: Path) -> Path:
    return path.with_name(f"{path.name}.{uuid.uuid4().hex}")


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def _sync(folder: Path) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _NO_FOLDER_SYNC:
            raise

"""Certificates and tokens, which are read again when their files change."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Generic, TypeVar

from vicinal.serving import logs
from vicinal.serving.errors import ServerError

T = TypeVar("T")

# These name another file in each process.
_DESCRIPTORS = ("/dev/fd/", "/dev/stdin", "/proc/")


def can_watch(file: str) -> bool:
    """Whether a second read, or a child's, finds the same file. A pipe can be read only once."""
    return os.path.isfile(file) and not file.startswith(_DESCRIPTORS)


class Watched(Generic[T]):
    """`value` is what `load` last made of the files without an error."""

    def __init__(self, files: Iterable[str | None], load: Callable[[], T]) -> None:
        self.files = [file for file in files if file]
        self._load = load
        self._contents = self._read()
        self.value = load()

    def refresh(self) -> None:
        """Contents are compared, as a mounted secret changes by links and keeps no useful time."""
        contents = self._read()
        if contents == self._contents:
            return
        self._contents = contents
        try:
            self.value = self._load()
        except (OSError, ServerError) as error:
            logs.error("credentials rejected", files=self.files, error=str(error))
        else:
            logs.info("credentials reloaded", files=self.files)

    def _read(self) -> list[bytes] | None:
        try:
            return [Path(file).read_bytes() for file in self.files]
        except OSError:
            return None

"""Opens a file or standard input, and undoes any compression that its first bytes show."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO

import pyarrow as pa

from vicinal.errors import InputError

Path = str | os.PathLike[str]

_HEAD_BYTES = 512
_COMPRESSIONS: list[tuple[str, bytes, Callable[[Any], Any]]] = [
    ("gzip", rb"\x1f\x8b", gzip.open),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    ("xz", rb"\xfd7zXZ\0", lzma.open),
    ("zstd", rb"\x28\xb5\x2f\xfd|[P-_]\*M\x18", lambda raw: pa.CompressedInputStream(raw, "zstd")),
]
_NOT_GRAPHS = [
    (rb"PK\x03\x04", "a zip archive or a workbook. Unpack it, or save the sheet as CSV"),
    (rb"(?s).{257}ustar[\0 ][0 ]", "a tar archive. Unpack it and name the file of edges"),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the file with `git lfs pull`"),
]


class _Peeked(io.RawIOBase):
    """A stream whose first bytes can be looked at before it is read, even if it is a pipe."""

    def __init__(self, stream: Any, damaged: str | None = None) -> None:
        self._stream, self._damaged = stream, damaged
        self.head = self._unread = self._read(_HEAD_BYTES)

    def _read(self, size: int) -> bytes:
        try:
            return bytes(self._stream.read(size))
        except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            if self._damaged is None or getattr(error, "errno", None):
                raise
            raise InputError(f"{self._damaged} ({error}). Fetch or write it again.") from None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = len(buffer)
        data, self._unread = self._unread[:size] or self._read(size), self._unread[size:]
        buffer[: len(data)] = data
        return len(data)


@dataclass(frozen=True)
class Stream:
    name: str  # safe to print
    suffix: str  # such as ".csv", in lower case and without that of the compression
    compression: str | None
    head: bytes
    content: BinaryIO
    path: Path | None  # where the content can also be read as it is, at any offset


def display_name(path: Path) -> str:
    name = os.fspath(path)
    return "standard input" if name == "-" else name if name.isprintable() else repr(name)


@contextmanager
def open_stream(path: Path) -> Iterator[Stream]:
    name, piped = display_name(path), os.fspath(path) == "-"
    plain_name = re.sub(r"\.(gz|bz2|xz|zstd?)$", "", os.fspath(path).lower())
    with ExitStack() as stack:
        raw = _Peeked(sys.stdin.buffer if piped else stack.enter_context(open(path, "rb")))
        compression = None
        for kind, magic, expand in _COMPRESSIONS:
            if re.match(magic, raw.head):
                expanded = stack.enter_context(expand(io.BufferedReader(raw)))
                raw = _Peeked(expanded, f"{name}: the {kind} data is cut off or damaged")
                compression = kind
                break
        for magic, what in _NOT_GRAPHS:
            if re.match(magic, raw.head):
                raise InputError(f"{name} is {what}.")
        direct = not piped and not compression and os.path.isfile(path)
        suffix = os.path.splitext(plain_name)[1]
        content = io.BufferedReader(raw)
        yield Stream(name, suffix, compression, raw.head, content, path if direct else None)

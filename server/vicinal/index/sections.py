"""The one kind of binary file: named arrays, one after another, and a checksum of them."""

import mmap
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xxhash

from vicinal._core import Array, lib
from vicinal.errors import BadIndex
from vicinal.resources import page_cache_room

MAGIC = b"VICINAL\n"
ALIGNMENT = 64
CHECKSUM_BYTES = 8

# Whole blocks of this size let the page cache hold a file in huge pages.
_BLOCK = 2 << 20

# Of the page cache, what an index may count on. The program's code and its growth take the rest.
_SHARE_OF_CACHE = 0.9

Sections = Iterable[tuple[str, Array | Iterable[Array]]]

# As for the built-in `open`. A server gives one to reach files that a rebuild has replaced.
Opener = Callable[[str, int], int] | None


@dataclass(frozen=True)
class FileEntry:
    """What a manifest says of a file. `sections` gives each array's offset and size in bytes."""

    name: str
    bytes: int
    checksum: str
    sections: dict[str, list[int]]


class _BlockWriter:
    def __init__(self, file: BinaryIO) -> None:
        self.size = 0
        self._file = file
        self._block = np.empty(_BLOCK, np.uint8)
        self._hash = xxhash.xxh3_64()

    def add(self, array: Array) -> None:
        rest = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        while len(rest):
            at = self.size % _BLOCK
            taken = min(len(rest), _BLOCK - at)
            self._block[at : at + taken] = rest[:taken]
            self.size, rest = self.size + taken, rest[taken:]
            if at + taken == _BLOCK:
                self._write(self._block)

    def pad(self) -> None:
        self.add(np.zeros(lib.VC_SLACK + -self.size % ALIGNMENT, np.uint8))

    def finish(self) -> str:
        self._write(self._block[: self.size % _BLOCK])
        self._file.write(self._hash.digest())
        return self._hash.hexdigest()

    def _write(self, block: Array) -> None:
        self._hash.update(block.data)
        self._file.write(block.data)


def write_sections(path: Path, sections: Sections, *, durable: bool = False) -> FileEntry:
    """Stream arrays to a new file. A section is one array, or the pieces of one in order."""
    table = {}
    with path.open("wb") as file:
        writer = _BlockWriter(file)
        writer.add(np.frombuffer(MAGIC, np.uint8))
        writer.pad()
        for name, pieces in sections:
            start = writer.size
            for piece in [pieces] if isinstance(pieces, np.ndarray) else pieces:
                writer.add(piece)
            table[name] = [start, writer.size - start]
            writer.pad()
        checksum = writer.finish()
        if durable:
            file.flush()
            os.fsync(file.fileno())
    return FileEntry(path.name, writer.size + CHECKSUM_BYTES, checksum, table)


class MappedFile:
    """A file, mapped read-only until the last array taken from it is dropped.

    Opening checks that it is the file that the entry describes, and reads none of its arrays.
    A page that is not in memory is then read with megabytes around it, until `advise_queries`.
    """

    def __init__(self, folder: Path, entry: FileEntry, opener: Opener = None) -> None:
        self.path = folder / entry.name
        self.entry = entry
        try:
            with open(self.path, "rb", opener=opener) as file:
                size = os.fstat(file.fileno()).st_size
                if size != entry.bytes or size < ALIGNMENT:
                    raise self.damaged(f"has {size:,} bytes, and should have {entry.bytes:,}")
                trailer = os.pread(file.fileno(), CHECKSUM_BYTES, size - CHECKSUM_BYTES)
                if trailer.hex() != entry.checksum:
                    raise self.damaged("is damaged, or belongs to another index")
                self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError as error:
            raise self.damaged(f"cannot be opened ({error.strerror})") from None
        with suppress(AttributeError, OSError):
            self._map.madvise(mmap.MADV_HUGEPAGE)

    def __contains__(self, section: str) -> bool:
        return section in self.entry.sections

    def array(self, section: str, dtype: Any, count: int | None = None) -> Array:
        """A section, which must have `count` items if that is given."""
        offset, size = self.entry.sections.get(section, (-1, 0))
        items, odd_bytes = divmod(size, np.dtype(dtype).itemsize)
        inside = 0 <= offset <= offset + size <= self.entry.bytes - lib.VC_SLACK
        if not inside or offset % ALIGNMENT or odd_bytes or count not in (None, items):
            raise self.damaged(f"has no proper section {section!r}")
        return np.frombuffer(self._map, dtype, items, offset)

    def verify(self) -> None:
        """Read every byte, and compare their checksum."""
        digest = xxhash.xxh3_64()
        digest.update(memoryview(self._map)[:-CHECKSUM_BYTES])
        if digest.hexdigest() != self.entry.checksum:
            raise self.damaged("is damaged: its checksum is wrong")

    def release(self) -> None:
        """Stop counting the pages read so far as this process's memory. Arrays stay valid."""
        self._map.madvise(mmap.MADV_DONTNEED)

    def damaged(self, fault: str) -> BadIndex:
        return BadIndex(f"{str(self.path)!r} {fault}. Copy the index again, or rebuild it.")

    def read_on_demand(self) -> None:
        """Stop reading ahead. Pages that are mapped already stay so, huge ones too."""
        with suppress(AttributeError, OSError):  # Huge pages are read whole, whatever the advice.
            self._map.madvise(mmap.MADV_NOHUGEPAGE)
        self._map.madvise(mmap.MADV_RANDOM)


def advise_queries(files: Iterable[MappedFile], index_bytes: int) -> None:
    """Say that only queries will read these files of an index from now on.

    For an index that fits in memory, reading ahead is the quickest way to load it. For any other,
    what is read ahead is evicted unused. The whole index counts even where only one shard is
    mapped, since the servers of the others may share this memory.
    """
    if index_bytes > _SHARE_OF_CACHE * page_cache_room():
        for file in files:
            file.read_on_demand()

"""Splits text into rows of cells, a block at a time, with no loop over lines.

pyarrow's CSV parser is not used because it cannot split on runs of spaces, take rows of many
widths, or say on which line a value stood.
"""

import string
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.readers.ids import TEXT, Batch, check_lengths, compact
from vicinal.readers.places import Places, error_at
from vicinal.readers.text.lines import ENCODING_CURE, MAX_LINE, UNDECODED

Indices = NDArray[np.int64]
_NEWLINE, _SPACE, _TAB, _QUOTE = b'\n \t"'
_BLANKS = string.whitespace + "\xa0\u202f\u3000"
_QUOTE_CURE = "If quotes are part of the ids, pass --no-quotes."


@dataclass(frozen=True)
class Dialect:
    delimiter: str = " "  # a space stands for any run of spaces and tabs
    quotes: bool = False
    clean: Callable[[int, str], str] = lambda line, block: block  # must keep the line ends


@dataclass(frozen=True)
class Rows:
    """Row i is `cells[starts[i] : starts[i] + widths[i]]`, trimmed and unquoted."""

    cells: pa.Array
    starts: Indices
    widths: Indices
    filled: Indices  # the width without the empty cells at the end; 0 for a blank row
    places: Places

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> "Rows":
        parts = self.starts[chosen], self.widths[chosen], self.filled[chosen]
        return Rows(self.cells, *parts, self.places[chosen])

    def without_blanks(self) -> "Rows":
        return self if self.filled.all() else self[self.filled > 0]

    def column(self, index: int) -> pa.Array:
        """Empty where a row is too short."""
        short = self.widths <= index
        if not short.any():
            return self.cells.take(self.starts + index)
        return self.cells.take(pa.array(self.starts + index, mask=short)).fill_null("")

    def spread(self, first: int) -> tuple[Indices, Indices]:
        """For every cell from column `first` on: its row, and its index in `cells`."""
        counts = np.maximum(self.filled - first, 0)
        row = np.repeat(np.arange(len(self)), counts)
        return row, np.arange(len(row)) + (self.starts + first - np.cumsum(counts) + counts)[row]

    def lists(self) -> list[list[str]]:
        cells = self.cells[: np.max(self.starts + self.widths, initial=0)].to_pylist()
        return [cells[i : i + width] for i, width in zip(self.starts, self.widths, strict=True)]


def split(name: str, blocks: Iterable[tuple[int, str]], dialect: Dialect) -> Iterator[Rows]:
    """A blank line, or a comment that the dialect cleans away, is a row with nothing filled."""
    held, held_line = "", 0  # a row whose quote is still open
    for line, block in blocks:
        block = dialect.clean(line, block)
        if held:
            line, block = held_line, held + block
        rows, held = _split(name, line, block, dialect)
        if held:
            held_line = line + block.count("\n") - held.count("\n")
        if len(held) > MAX_LINE:
            break
        yield rows
    if held:
        raise error_at(name, held_line, f"a quote is never closed. {_QUOTE_CURE}")


def _split(name: str, line: int, block: str, dialect: Dialect) -> tuple[Rows, str]:
    data = np.frombuffer(bytearray(block.encode("utf-8", "replace")), np.uint8)
    spaced = dialect.delimiter == " "
    separates = (data == _NEWLINE) | (data == ord(dialect.delimiter))
    if spaced:
        separates |= data == _TAB
    ends = np.flatnonzero(separates)
    quoted = dialect.quotes and '"' in block
    if quoted:
        newlines = np.flatnonzero(data == _NEWLINE)
        quotes = _quotes(data, separates, Places(name, line + np.arange(len(newlines))), newlines)
        ends = ends[quotes.searchsorted(ends) % 2 == 0]
    stops = np.flatnonzero(data[ends] == _NEWLINE) + 1
    bounds = np.concatenate([[0], stops])
    offsets = np.concatenate([[0], ends[: bounds[-1]] + 1])
    held = data[offsets[-1] :].tobytes().decode()
    lines = newlines.searchsorted(offsets[bounds[:-1]]) if quoted else np.arange(len(stops))

    data[ends] = _SPACE
    cells = pa.Array.from_buffers(TEXT, bounds[-1], [None, *map(pa.py_buffer, (offsets, data))])
    cells = pc.ascii_trim_whitespace(cells) if block.isascii() else pc.utf8_trim(cells, _BLANKS)
    if spaced and not (present := _present(cells)).all():
        cells, bounds = cells.filter(present), np.concatenate([[0], present.cumsum()])[bounds]
    if quoted:
        inner = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
        cells = pc.if_else(pc.starts_with(cells, '"'), inner, cells)
    widths = np.diff(bounds)
    rows = Rows(cells, bounds[:-1], widths, widths, Places(name, line + lines))
    if not (present := _present(cells)).all():
        after = np.concatenate([[0], np.flatnonzero(present) + 1])
        last = after[after.searchsorted(bounds[1:], "right") - 1]
        rows = replace(rows, filled=np.maximum(last - rows.starts, 0))
    return rows, held


def _present(cells: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(pc.binary_length(cells)) > 0


def _quotes(
    data: NDArray[np.uint8], separates: NDArray[np.bool_], lines: Places, newlines: Indices
) -> Indices:
    """The quotes that open and close cells, in turn. A doubled one closes and opens again."""
    quotes = np.flatnonzero(data == _QUOTE)
    marks = np.flatnonzero(separates | ((data != _SPACE) & (data != _TAB)))
    rank = marks.searchsorted(quotes)
    starts_cell, ends_cell = separates[marks[rank - 1]], separates[marks[rank + 1]]
    # A line in which no quote stands at the edge of a cell has them as plain characters.
    line = newlines.searchsorted(quotes)
    matters = np.isin(line, line[starts_cell | ends_cell])
    doubled = np.diff(quotes) == 1
    may_open = (starts_cell | np.concatenate([[False], doubled]))[matters]
    may_close = (ends_cell | np.concatenate([doubled, [False]]))[matters]
    may_open[1::2] = may_close[1::2]
    lines[line[matters]].refuse(~may_open, f"a quote stands in the middle of a cell. {_QUOTE_CURE}")
    return quotes[matters]


def read_ids(cells: pa.Array, places: Places) -> Batch:
    check_lengths(cells, places)
    ids = compact(cells)
    check_decoded(ids, places)
    if not isinstance(ids, np.ndarray):
        places.refuse(
            pc.match_substring(ids, "\n"), f"the id {{}} runs over a line end. {_QUOTE_CURE}", ids
        )
    return ids


def check_decoded(ids: Batch, places: Places) -> None:
    if not isinstance(ids, np.ndarray):
        message = f"an id has bytes that do not decode. {ENCODING_CURE}"
        places.refuse(pc.match_substring(ids, UNDECODED), message)

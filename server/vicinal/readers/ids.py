"""The user's ids: checked batch by batch, then numbered in sorted order.

A batch is held as integers when that loses nothing, that is, when each id is spelt the one way
that Python would print it. So "7" is 7, while "007", "+7" and "7.0" stay text.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.graph import MAX_NODES, Ids, Names
from vicinal.readers.places import Places

MAX_ID_BYTES = 4096
TEXT = pa.large_string()
INTEGER = "0|-?[1-9][0-9]{0,19}"

Batch: TypeAlias = NDArray[np.integer[Any]] | pa.LargeStringArray
Numbers = NDArray[np.uint32]
Mask = NDArray[np.bool_]


@dataclass
class Block:
    """Some rows of the input: their sources and their targets, or just nodes."""

    columns: list[Batch]
    places: Places
    labels: Batch | None = None  # the type or the tag of each row

    def texts(self) -> list[pa.Array]:
        return [column for column in self.columns if not isinstance(column, np.ndarray)]

    def keep(self, rows: Mask) -> None:
        self.places = self.places[rows]
        self.columns = [_chosen(column, rows) for column in self.columns]
        self.labels = None if self.labels is None else _chosen(self.labels, rows)


def _chosen(column: Batch, rows: Mask) -> Batch:
    return column[rows] if isinstance(column, np.ndarray) else compact(column.filter(rows))


def matching(text: pa.Array, pattern: str) -> Mask:
    """Which cells match it from end to end."""
    return np.array(pc.match_substring_regex(text, f"^(?:{pattern})$"), bool)


def matching_numbers(text: pa.Array, pattern: str) -> Mask:
    """The same for a pattern that starts with a digit or a minus, and far quicker among names."""
    offsets, data = text_buffers(text)
    first = data.take(offsets[:-1], mode="clip") if len(data) else np.zeros(len(text), np.uint8)
    found = (first >= ord("-")) & (first <= ord("9"))
    found[found.copy()] = matching(text.filter(found), pattern)
    return found


def text_buffers(text: pa.Array) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """The offsets and bytes of a large_string array, not copied."""
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(text) + 1, text.offset * 8)
    return bounds, np.frombuffer(data or b"", np.uint8)


def check_lengths(text: pa.Array, places: Places) -> None:
    message = f"the id {{}} is over the limit of {MAX_ID_BYTES:,} bytes."
    places.refuse(pc.binary_length(text).to_numpy() > MAX_ID_BYTES, message, text)


def compact(text: pa.Array) -> Batch:
    """Ids as integers if they all are that and of one kind."""
    if not len(text):
        return np.empty(0, np.uint32)
    if pc.all(pc.ascii_is_decimal(text)).as_py():
        offsets, data = text_buffers(text)
        lengths = np.diff(offsets)
        if lengths.max() > 20 or ((data[offsets[:-1]] == ord("0")) & (lengths > 1)).any():
            return text
        kind = pa.uint64()
    elif matching(text[:1], INTEGER).all() and matching(text, INTEGER).all():
        kind = pa.int64()
    else:
        return text
    try:
        numbers = text.cast(kind).to_numpy()
    except pa.ArrowInvalid:
        return text
    return numbers.astype(np.uint32) if numbers.min() >= 0 and numbers.max() < 2**32 else numbers


def as_text(batch: Batch) -> pa.Array:
    return pa.array(batch).cast(TEXT) if isinstance(batch, np.ndarray) else batch


def number(batches: list[Batch]) -> tuple[Ids, list[Numbers]]:
    """The distinct ids in order, and each batch as positions among them."""
    filled = [batch for batch in batches if len(batch)]
    ids, numbers = _number(filled)
    if len(ids) > MAX_NODES:
        raise InputError(f"the graph has {len(ids):,} nodes, over the limit of {MAX_NODES:,}.")
    rest = iter(numbers)
    return ids, [next(rest) if len(batch) else np.empty(0, np.uint32) for batch in batches]


def _number(batches: list[Batch]) -> tuple[Ids, list[Numbers]]:
    if all(isinstance(batch, np.ndarray) for batch in batches):
        low = min(int(batch.min()) for batch in batches)
        high = max(int(batch.max()) for batch in batches)
        if high < 2**63 and high - low < 2 * sum(map(len, batches)):
            return _by_table(batches, low, high)
        if high < 2**63 or low >= 0:
            kind = np.int64 if high < 2**63 else np.uint64
            ids, numbers = _by_hash([pa.array(batch.astype(kind, copy=False)) for batch in batches])
            return ids.to_numpy(), numbers
    ids, numbers = _by_hash([as_text(batch) for batch in batches])
    offsets, data = text_buffers(ids)
    return Names(offsets.astype(np.uint64), data[: offsets[-1]], _all_integers(ids)), numbers


def _by_table(batches: list[Batch], low: int, high: int) -> tuple[Ids, list[Numbers]]:
    """For ids so close together that a table of their whole range is smaller than the edges."""
    present = np.zeros(high - low + 1, bool)
    for batch in batches:
        present[batch.astype(np.int64) - low] = True
    position = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
    numbers = [position[batch.astype(np.int64) - low] for batch in batches]
    return np.flatnonzero(present) + low, numbers


def _by_hash(batches: list[pa.Array]) -> tuple[pa.Array, list[Numbers]]:
    chunks = pa.chunked_array(batches).dictionary_encode().chunks
    distinct = chunks[-1].dictionary
    order = pc.sort_indices(distinct).to_numpy()
    position = np.empty(len(order), np.uint32)
    position[order] = np.arange(len(order), dtype=np.uint32)
    return distinct.take(order), [position[chunk.indices.to_numpy()] for chunk in chunks]


def _all_integers(ids: pa.Array) -> bool:
    if not matching(ids, INTEGER).all():
        return False
    extremes = pc.min_max(ids.cast(pa.decimal128(20))).as_py()
    return bool(extremes["min"] >= -(2**63) and extremes["max"] < 2**64)

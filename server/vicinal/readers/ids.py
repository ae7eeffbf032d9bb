"""The user's ids: checked batch by batch, then numbered in sorted order.

A batch is held as integers when that loses nothing, that is, when each id is spelt the one way
that Python would print it. So "7" is 7, while "007", "+7" and "7.0" stay text.
"""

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
INTEGER = r"^(0|-?[1-9][0-9]{0,19})$"
_WHOLE = r"^-?((0|[1-9][0-9]{0,14})(\.0+)?|[0-9]\.[0-9]{15,}e\+(0[0-9]|1[0-4]))$"

Batch: TypeAlias = NDArray[np.integer[Any]] | pa.LargeStringArray
Numbers = NDArray[np.uint32]


def text_buffers(text: pa.Array) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """The offsets and bytes of a large_string array, not copied."""
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(text) + 1, text.offset * 8)
    return bounds, np.frombuffer(data or b"", np.uint8)


def check_ids(text: pa.Array, places: Places) -> None:
    lengths = pc.binary_length(text).to_numpy()
    places.refuse(
        lengths == 0,
        "an id is empty. Mend the row, choose other columns with --source-column and "
        "--target-column, or other rows with --where.",
    )
    places.refuse(
        lengths > MAX_ID_BYTES, f"the id {{}} is over the limit of {MAX_ID_BYTES:,} bytes.", text
    )


def compact(text: pa.Array) -> Batch:
    """Ids, none of them empty, as integers if they all are that and of one kind."""
    if not len(text):
        return np.empty(0, np.uint32)
    if pc.all(pc.ascii_is_decimal(text)).as_py():
        offsets, data = text_buffers(text)
        lengths = np.diff(offsets)
        if lengths.max() > 20 or ((data[offsets[:-1]] == ord("0")) & (lengths > 1)).any():
            return text
        kind = pa.uint64()
    elif pc.all(pc.match_substring_regex(text, INTEGER)).as_py():
        kind = pa.int64()
    else:
        return text
    try:
        numbers = text.cast(kind).to_numpy()
    except pa.ArrowInvalid:
        return text
    return numbers.astype(np.uint32) if numbers.min() >= 0 and numbers.max() < 2**32 else numbers


def is_whole(text: pa.Array) -> NDArray[np.bool_]:
    """Which ids are integers that a float holds, however a float column spells them: "7.0"."""
    spelt = pc.if_else(pc.match_substring_regex(text, _WHOLE), text, "nan")
    numbers = spelt.cast(pa.float64()).to_numpy()
    return np.asarray(numbers == np.floor(numbers))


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
    if not pc.all(pc.match_substring_regex(ids, INTEGER)).as_py():
        return False
    extremes = pc.min_max(ids.cast(pa.decimal128(20))).as_py()
    return bool(extremes["min"] >= -(2**63) and extremes["max"] < 2**64)

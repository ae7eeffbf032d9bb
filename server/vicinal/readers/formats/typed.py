"""Tables whose columns have types: Parquet files, data frames and arrays."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.columns import Columns
from vicinal.readers.edges import EdgeList
from vicinal.readers.floats import EXPORT_AGAIN
from vicinal.readers.ids import TEXT, Batch, check_lengths, compact
from vicinal.readers.places import Places, show
from vicinal.readers.streams import Stream
from vicinal.readers.tables import SAMPLE_COLUMNS, SAMPLE_ROWS, Table

BATCH = 1 << 20
_UUID_BYTES = 16
_UUID_HYPHENS = [8, 12, 16, 20]  # before these hexadecimal digits
_HEX = np.frombuffer(bytes(range(256)).hex().encode(), np.uint16)


def read_parquet(stream: Stream, edges: EdgeList) -> None:
    import pyarrow.parquet as pq

    edges.summary.format = "Parquet"
    try:
        with (
            open(stream.path, "rb") if stream.path else pa.BufferReader(stream.content.read()) as f
        ):
            file = pq.ParquetFile(f)
            add_batches(stream.name, file.schema_arrow.names, file.iter_batches(BATCH), edges)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = repr(str(error).strip())
        raise InputError(f"{stream.name}: cut off, damaged or not Parquet: {cause}") from None


def add_batches(
    name: str, names: list[str], batches: Iterable[pa.RecordBatch], edges: EdgeList
) -> None:
    columns, done = None, 0
    for batch in filter(len, batches):
        columns = columns or Columns(typed_table(name, batch.columns, names), edges.options)
        add_rows(edges, columns, batch.column, done, done + len(batch))
        done += len(batch)


def add_rows(
    edges: EdgeList, columns: Columns, column: Callable[[int], pa.Array], start: int, stop: int
) -> None:
    name = columns.table.name
    places = Places(name, np.arange(start + 1, stop + 1), "row")
    columns.add(edges, column, places, typed_ids, partial(typed_text, name=name))


def typed_table(name: str, columns: Sequence[Any], names: list[str] | None) -> Table:
    """A column that is never used may hold anything, so its sample may be empty."""
    sample = []
    for column in columns[:SAMPLE_COLUMNS]:
        cells = []
        with suppress(InputError):
            first = to_arrow(getattr(column, "iloc", column)[:SAMPLE_ROWS], name)
            cells = typed_text(first, name).to_pylist()
        sample.append(cells)
    return Table(name, len(columns), names, sample)


def to_arrow(values: Any, name: str) -> pa.Array:
    if isinstance(values, np.ndarray) and values.dtype.kind in "UST":
        values = values.tolist()  # pyarrow would cut these at a NUL
    elif isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())
    try:
        array = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        pass  # a mixture, such as 7 beside "seven", or -5 beside 2^64-1
    try:
        return pa.array([_value_text(value, name) for value in values], TEXT)
    except UnicodeError as error:
        raise InputError(f"{name}: an id is not valid Unicode: {error}") from None


def _value_text(value: Any, name: str) -> str | None:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # those of pandas
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if not isinstance(value, str | int | float | np.number | Decimal | UUID | date):
        raise InputError(f"{name}: {show(value)} is neither a number nor text.")
    return str(value) if value == value else None


def typed_ids(values: pa.Array, places: Places) -> Batch:
    """A missing id becomes the empty text."""
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_floating(values.type):
        values = _whole(values, places)
    if pa.types.is_integer(values.type) and not values.null_count:
        return values.to_numpy()
    text = typed_text(values, places.name)
    check_lengths(text, places)
    places.refuse(pc.match_substring(text, "\0"), "the id {} has a NUL in it.", text)
    return compact(text)


def _whole(values: pa.Array, places: Places) -> pa.Array:
    numbers = values.to_numpy(zero_copy_only=False)
    missing = np.isnan(numbers)
    numbers, bits = np.where(missing, 0, numbers), np.finfo(numbers.dtype).nmant + 1
    places.refuse(numbers != np.floor(numbers), "the id {} is not a whole number.", values)
    places.refuse(
        abs(numbers) >= 2.0**bits,
        f"the id {{}} may have been rounded: it is a float, and past the 2^{bits} that such a "
        f"float holds exactly. {EXPORT_AGAIN}",
        values,
    )
    return pa.array(numbers.astype(np.int64), mask=missing)


def typed_text(values: pa.Array, name: str) -> pa.Array:
    """A float becomes the shortest text that names it, so 0.1 is one tenth."""
    try:
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        return (_uuid_text(values) if _are_uuids(values) else values.cast(TEXT)).fill_null("")
    except pa.ArrowException:
        kind = ascii(str(values.type)[:200])[1:-1]
        cure = " In JSON, name a field inside it, as in a.b." * pa.types.is_struct(values.type)
        raise InputError(f"{name}: a column of {kind} is neither numbers nor text.{cure}") from None


def _are_uuids(values: pa.Array) -> bool:
    """By their type, or else as many writers store them: 16 bytes each, which are not text."""
    if isinstance(values, pa.ExtensionArray):
        return bool(values.type.extension_name == "arrow.uuid")
    if "binary" not in str(values.type).partition("<")[0]:
        return False
    present = values.drop_null().cast(pa.large_binary())
    if not pc.all(pc.equal(pc.binary_length(present), _UUID_BYTES)).as_py():
        return False
    try:
        return bool(pc.any(pc.match_substring_regex(present.cast(TEXT), r"[\x00-\x1f]")).as_py())
    except pa.ArrowInvalid:
        return True


def _uuid_text(values: pa.Array) -> pa.Array:
    values = getattr(values, "storage", values).cast(pa.large_binary())
    packed = values.fill_null(bytes(_UUID_BYTES)).cast(pa.binary(_UUID_BYTES))
    size = _UUID_BYTES
    data = np.frombuffer(
        packed.buffers()[1] or b"", np.uint8, len(packed) * size, packed.offset * size
    )
    digits = _HEX[data].view(np.uint8).reshape(len(packed), 2 * size)
    spelt = np.ascontiguousarray(np.insert(digits, _UUID_HYPHENS, ord("-"), axis=1))
    kind = pa.binary(spelt.shape[1])
    text = pa.Array.from_buffers(kind, len(packed), [None, pa.py_buffer(spelt)]).cast(TEXT)
    return pc.if_else(values.is_valid(), text, None)

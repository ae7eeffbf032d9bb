"""Tables whose columns have types: Parquet files, data frames and arrays."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.columns import Columns, Table
from vicinal.readers.edges import EdgeList
from vicinal.readers.ids import TEXT, Batch, check_ids, compact
from vicinal.readers.places import Places
from vicinal.readers.streams import Stream

BATCH = 1 << 20


def read_parquet(stream: Stream, edges: EdgeList) -> None:
    import pyarrow.parquet as pq

    edges.summary.format = "Parquet"
    try:
        with (
            open(stream.path, "rb") if stream.path else pa.BufferReader(stream.content.read()) as f
        ):
            file = pq.ParquetFile(f)
            names = file.schema_arrow.names
            columns, done = Columns(Table(stream.name, len(names), names), edges.options), 0
            for batch in file.iter_batches(BATCH):
                add_rows(edges, columns, batch.column, done, done + len(batch))
                done += len(batch)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = repr(str(error).strip())
        raise InputError(f"{stream.name}: cut off, damaged or not Parquet: {cause}") from None


def add_rows(
    edges: EdgeList, columns: Columns, column: Callable[[int], pa.Array], start: int, stop: int
) -> None:
    name = columns.table.name
    places = Places(name, np.arange(start + 1, stop + 1), "row")
    edges.summary.columns = columns.describe()
    columns.add(edges, column, places, typed_ids, lambda values: _text(values, name))


def typed_ids(values: pa.Array, places: Places) -> Batch:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    places.refuse(pc.is_null(values, nan_is_null=True), "an id is missing.")
    if pa.types.is_floating(values.type):
        numbers = values.to_numpy()
        exact = 2.0 ** (np.finfo(numbers.dtype).nmant + 1)
        message = "the id {} is not a whole number that floating point holds exactly."
        places.refuse((numbers != np.floor(numbers)) | (abs(numbers) >= exact), message, values)
        return numbers.astype(np.int64)
    if pa.types.is_integer(values.type):
        return values.to_numpy()
    text = _text(values, places.name)
    check_ids(text, places)
    places.refuse(pc.match_substring(text, "\0"), "the id {} has a NUL in it.", text)
    return compact(text)


def _text(values: pa.Array, name: str) -> pa.Array:
    """A float becomes the shortest text that names it, so 0.1 is one tenth."""
    try:
        return values.cast(TEXT).fill_null("")
    except pa.ArrowException:
        raise InputError(
            f"{name}: a column of {values.type} is neither numbers nor text."
        ) from None

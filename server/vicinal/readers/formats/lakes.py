"""Delta Lake, Iceberg and Hudi tables. Their Parquet files also hold rows that were deleted."""

import os
import pathlib

import pyarrow as pa

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.typed import add_batches
from vicinal.readers.streams import Path, display_name

DELTA, ICEBERG = "Delta Lake", "Apache Iceberg"
_MARKS = {
    DELTA: ["_delta_log"],
    ICEBERG: ["metadata/*.metadata.json*", "metadata/version-hint.text"],
    "Apache Hudi": [".hoodie", ".hoodie_partition_metadata*"],
}


def lake_kind(folder: Path) -> str | None:
    for kind, patterns in _MARKS.items():
        if any(next(pathlib.Path(folder).glob(pattern), None) for pattern in patterns):
            return kind
    return None


def refuse_part_of_lake(path: Path) -> None:
    """For a Parquet file. Partitions may put it at any depth in its table."""
    file = pathlib.Path(os.path.abspath(path))
    for folder in file.parents:
        kind = lake_kind(folder)
        if kind and (kind != ICEBERG or folder / "data" in file.parents):
            cure = "Name that folder" if kind == DELTA else "Export the table's current rows"
            raise InputError(
                f"{display_name(path)} is part of the {kind} table {display_name(folder)}, and may "
                f"hold deleted rows. {cure}, or pass --format parquet to read files as they are."
            )


def read_lake(folder: Path, edges: EdgeList) -> None:
    name, kind = display_name(folder), lake_kind(folder)
    if kind != DELTA:
        raise InputError(
            f"{name} is an {kind} table, which is not read: its files also hold deleted rows. "
            "Export its current rows as Parquet or CSV, or pass them to vicinal.build as a table."
        )
    try:
        import deltalake
    except ImportError:
        raise InputError(
            f"{name} is a Delta Lake table. To read it: pip install 'vicinal[delta]'"
        ) from None
    try:
        table = deltalake.DeltaTable(os.path.abspath(folder))
        batches = pa.RecordBatchReader.from_stream(table.scan())
        add_batches(name, batches.schema.names, batches, edges)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # deltalake raises plain Exception too
        cause = repr(str(error).strip()[:300])
        raise InputError(f"{name}: the Delta Lake table cannot be read: {cause}") from None
    edges.summary.format = f"{DELTA}, version {table.version()}"

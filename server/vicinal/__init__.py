"""Exact distances and shortest paths in huge social networks.

vicinal.build("friends.csv", "friends.idx")
vicinal.open("friends.idx").path("ada", "grace")
"""

from __future__ import annotations

import os
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from vicinal.errors import BadIndex, BadLog, BuildError, InputError
from vicinal_client.answers import FARTHER, Answer, IndexInfo, Method, Paths, Status
from vicinal_client.edges import Edge
from vicinal_client.errors import (
    BudgetExceeded,
    DeadlineExceeded,
    DiskFull,
    FoldNeeded,
    HistoryChanged,
    InvalidQuery,
    LimitExceeded,
    Rejected,
    Unavailable,
    UnknownNode,
    VicinalError,
    ZeroWeightCycle,
)
from vicinal_client.social import KPaths, Listing, NeighborsBudgetExceeded

if TYPE_CHECKING:
    from vicinal.embedded import Index

__all__ = [
    "FARTHER",
    "Answer",
    "BadIndex",
    "BadLog",
    "BudgetExceeded",
    "BuildError",
    "DeadlineExceeded",
    "DiskFull",
    "Edge",
    "FoldNeeded",
    "HistoryChanged",
    "IndexInfo",
    "InputError",
    "InvalidQuery",
    "KPaths",
    "LimitExceeded",
    "Listing",
    "Method",
    "NeighborsBudgetExceeded",
    "Paths",
    "Rejected",
    "Status",
    "Unavailable",
    "UnknownNode",
    "VicinalError",
    "ZeroWeightCycle",
    "build",
    "open",
]


def open(
    folder: str | os.PathLike[str],
    *,
    verify: bool = False,
    changes: str | os.PathLike[str] | None = None,
) -> Index:
    """Map an index into this process. With `verify`, first read and check all of it.

    `changes` is a log, as a file or a PostgreSQL URL, to follow and to write to.
    """
    from vicinal.embedded import Index

    return Index(folder, verify=verify, changes=changes)


def build(
    source: Any = None,
    output: str | os.PathLike[str] | None = None,
    *,
    empty: bool = False,
    decimals: int | None = None,
    shards: int = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **flags: Any,
) -> Index:
    """Build an index in the folder `output`, and open it.

    `source` is a path, a list of paths, numpy arrays, a SciPy sparse matrix, a data frame or a
    NetworkX graph. The keywords are the flags of `vicinal build`. For a graph with no nodes,
    call `build(output=DIR, empty=True)`.
    """
    from vicinal.builder import Settings
    from vicinal.builder.build import build
    from vicinal.builder.empty_graph import source_to_build
    from vicinal.builder.machine import BuildPool
    from vicinal.readers import ReadOptions

    if output is None:
        raise InputError(
            "name the index's folder: build(EDGES, DIR), or build(output=DIR, empty=True)."
        )
    settings = Settings(**{f.name: flags.pop(f.name) for f in fields(Settings) if f.name in flags})
    reading, crew = ReadOptions(**flags), BuildPool(threads, progress)
    source = source_to_build(source, empty, decimals, reading, settings)
    build(source, reading, output, settings, shards, crew, scheduler)
    return open(output)

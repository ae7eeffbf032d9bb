"""Reading a graph, or a file of pairs or of nodes, from start to finish."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vicinal.errors import InputError
from vicinal.graph import Graph
from vicinal.readers.assemble import assemble
from vicinal.readers.edges import EdgeList
from vicinal.readers.files import read_files
from vicinal.readers.formats.node_list import read_node_list
from vicinal.readers.formats.objects import read_object
from vicinal.readers.history import warnings
from vicinal.readers.ids import Batch, as_text
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import header_or_edge
from vicinal.readers.streams import Path, display_name
from vicinal.readers.summary import Summary
from vicinal.readers.tags import TEXT_RULES, read_tags


def read_graph(source: Any, options: ReadOptions | None = None) -> tuple[Graph, Summary]:
    """Reads a path, "-", a list of part files, or a graph or table that Python holds."""
    options, paths = options or ReadOptions(), _paths(source)
    if options.default_types is not None and options.type_column is None:
        raise InputError("--default-types goes with --type-column: name the column of types.")
    if isinstance(options.tags, str) and options.tags == "-" and "-" in (*paths, options.nodes):
        raise InputError("only one file can be standard input: give --tags a file's name.")
    edges = EdgeList(options)
    if paths:
        read_files(paths, edges)
    else:
        read_object(source, edges)
    if node_list := edges.options.nodes or _graphalytics_nodes(paths):
        read_node_list(node_list, edges)
    if options.tags is not None:
        read_tags(options.tags, edges)
    edges.check_ids()
    if not edges.count and not any(map(len, edges.nodes)):
        name = display_name(paths[0]) if len(paths) == 1 else "the input"
        if edges.summary.missing:
            raise InputError(
                f"{name}: every row has a missing {' or '.join(edges.summary.missing)}."
            )
        if edges.summary.filtered:
            raise InputError(f"{name}: no row of {edges.summary.filtered:,} passes --where.")
        raise InputError(f"{name} is empty: it has no edges.")
    for warning in warnings(list(edges.watches.values()), options):
        edges.summary.warn(warning)
    return assemble(edges), edges.summary


class Rows(NamedTuple):
    sources: list[str]
    targets: list[str]
    weights: list[str] | None
    types: list[str] | None


def read_rows(path: Path, options: ReadOptions | None = None, integer_ids: bool = False) -> Rows:
    """A table's columns, in order and with nothing merged.

    With `integer_ids`, the rows are for an index of integers, so 7.0 is 7.
    """
    edges = EdgeList(replace(options or ReadOptions(), check_counts=False))
    read_files([path], edges, tables_only=True)
    if edges.header_if_integers:  # or a pair of unknown nodes, which is owed a line of output
        raise header_or_edge(edges.header_if_integers)
    edges.check_ids(integer_ids)
    weights = edges.weights.texts() if edges.weights else None
    numbers = edges.type_numbers
    types = None if numbers is None else np.array(edges.type_names, object)[numbers].tolist()
    return Rows(_texts(edges.sources), _texts(edges.targets), weights, types)


def read_tagged(path: Path, options: ReadOptions, integer_ids: bool) -> list[tuple[str, str]]:
    """Each row of a table of nodes and tags, as a tag and an id."""
    edges = EdgeList(
        ReadOptions(**{name: getattr(options, name) for name in TEXT_RULES}, tags=path)
    )
    read_tags(path, edges)
    edges.check_ids(integer_ids)
    tags = _texts([block.labels for block in edges.tagged])
    return list(zip(tags, _texts([block.columns[0] for block in edges.tagged]), strict=True))


def read_pairs(
    path: Path, options: ReadOptions | None = None, integer_ids: bool = False
) -> tuple[list[str], list[str]]:
    return read_rows(path, replace(options or ReadOptions(), weight=False), integer_ids)[:2]


def read_nodes(
    path: Path, options: ReadOptions | None = None, integer_ids: bool = False
) -> list[str]:
    """The ids in a list of nodes, in order."""
    edges = EdgeList(options or ReadOptions())
    read_node_list(path, edges)
    edges.check_ids(integer_ids)
    return _texts(edges.nodes)


def _texts(batches: list[Batch]) -> list[str]:
    return [node for batch in batches for node in as_text(batch).to_pylist()]


def _paths(source: Any) -> list[Path]:
    items = source if isinstance(source, list | tuple) else [source]
    return list(items) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _graphalytics_nodes(paths: list[Path]) -> str | None:
    """The NAME.v beside NAME.e."""
    if len(paths) != 1:
        return None
    stem, suffix = os.path.splitext(paths[0])
    return f"{stem}.v" if suffix == ".e" and os.path.isfile(f"{stem}.v") else None

"""Graphs that Python already holds. Their libraries are recognised, never imported."""

import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from vicinal.errors import InputError
from vicinal.readers.columns import Columns
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import Counts
from vicinal.readers.formats.typed import BATCH, add_rows, to_arrow, typed_ids, typed_table
from vicinal.readers.places import Places
from vicinal.readers.tables import Table
from vicinal.readers.vocabulary import telling_role


def read_object(source: Any, edges: EdgeList) -> None:
    if _is(source, "networkx", "Graph"):
        add_networkx(source, edges, "NetworkX graph")
    elif _is(source, "scipy.sparse", "sparray") or _is(source, "scipy.sparse", "spmatrix"):
        _read_matrix(source, edges)
    elif _is(source, "pandas", "DataFrame"):
        columns = [source.iloc[:, i] for i in range(source.shape[1])]
        named = all(isinstance(name, str) for name in source.columns)
        _read_columns("data frame", columns, list(source.columns) if named else None, edges)
    elif hasattr(source, "__arrow_c_stream__") or isinstance(source, dict):
        try:
            table = pa.table(source)
        except (pa.ArrowException, TypeError, OverflowError) as error:
            raise InputError(f"the {type(source).__name__} is not a table: {error}") from None
        _read_columns("data frame", table.columns, table.column_names, edges)
    elif isinstance(source, np.ndarray):
        _read_array(source if np.ma.isMaskedArray(source) else np.asarray(source), edges)
    elif isinstance(source, tuple) and all(map(_is_sequence, source)):
        _read_columns("tuple of columns", source, None, edges)
    elif isinstance(source, list) and all(map(_is_sequence, source)):
        widths = {len(row) for row in source}
        if len(widths) > 1 or max(widths, default=0) > 3 + len(edges.options.roles()):
            raise InputError("a list must hold edges: all (source, target), or all with a weight.")
        _read_columns("list of edges", list(zip(*source, strict=True)) or [[], []], None, edges)
    else:
        raise InputError(
            f"cannot read a graph from this {type(source).__name__}. Pass a path, an array of "
            "edges, a tuple of columns, a sparse matrix, a data frame or a NetworkX graph."
        )


def _is(source: object, module: str, kind: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), kind, ()))


def _is_sequence(value: Any) -> bool:
    sized = hasattr(value, "__len__") and not isinstance(value, str | bytes | set | dict)
    return sized and getattr(value, "ndim", 1) == 1


def _read_array(array: np.ndarray[Any, Any], edges: EdgeList) -> None:
    widest = 3 + len(edges.options.roles())
    if array.dtype.names and array.ndim == 1:
        names = list(array.dtype.names)
        _read_columns("array", [array[name] for name in names], names, edges)
    elif array.ndim == 2 and (2 <= array.shape[1] <= widest or edges.options.source_column):
        _read_columns("array", list(array.T), None, edges)
    else:
        raise InputError(
            f"an array of edges has the shape (m, 2) or (m, 3), not {array.shape}. Transpose it, "
            "or pass an adjacency matrix as a SciPy sparse matrix."
        )


def _read_columns(
    name: str, values: Sequence[Any], names: list[str] | None, edges: EdgeList, sampled: bool = True
) -> None:
    """Unless `sampled`, the first two columns are the ends, whatever they hold."""
    edges.summary.format = name
    if len(lengths := {len(column) for column in values}) > 1:
        raise InputError(f"{name}: the columns differ in length: {sorted(lengths)}.")
    table = typed_table(name, values, names) if sampled else Table(name, len(values), names)
    columns = Columns(table, edges.options)
    for start in range(0, len(values[0]), BATCH):
        part = [getattr(column, "iloc", column)[start : start + BATCH] for column in values]
        add_rows(edges, columns, partial(_column, part, name), start, start + len(part[0]))


def _column(columns: list[Any], name: str, index: int) -> pa.Array:
    """Only the columns that are used get converted: the others may hold anything."""
    return to_arrow(columns[index], name)


def _read_matrix(matrix: Any, edges: EdgeList) -> None:
    """Each stored entry is an edge, a stored zero too, as in `scipy.sparse.csgraph`."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix has the shape {matrix.shape}, but a graph's is square.")
    nodes = Counts("sparse matrix", matrix.shape[0], matrix.nnz).nodes
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    values = entries.data.astype(np.uint8) if entries.dtype == bool else entries.data
    columns = [entries.row, entries.col, values]
    _read_columns("sparse matrix", columns, ["source", "target", "weight"], edges, sampled=False)
    edges.add_range(nodes, first=0)


def add_networkx(
    graph: Any, edges: EdgeList, name: str, labels: dict[Any, Any] | None = None
) -> None:
    """With `labels`, those are the ids of its nodes."""
    options, names = edges.options, ["source", "target"]
    defaults = graph.graph.get("edge_default")  # as GraphML and GEXF declare them
    defaults = defaults if isinstance(defaults, dict) else {}
    since, places = edges.count, Places(name, np.arange(1, len(graph) + 1), "node")
    *columns, data = list(zip(*graph.edges(data=True), strict=True)) or [(), (), ()]
    keys = sorted(key for key in set(defaults).union(*data) if isinstance(key, str))
    keys = [key for key in keys if options.roles() or options.where or telling_role(key)]
    keys = keys if data else list(map(str, options.roles().values()))
    weight = _weight_attribute(graph, options.weight)
    for key in [weight, *(key for key in dict.fromkeys(keys) if key not in (weight, *names))]:
        default = defaults.get(key)
        names.append(key)
        columns.append(tuple(attributes.get(key, default) for attributes in data))
    if labels:
        columns[:2] = (tuple(map(labels.get, ends)) for ends in columns[:2])
    if len(graph):
        nodes = list(labels.values() if labels else graph)
        edges.add_nodes(typed_ids(to_arrow(nodes, name), places), places)
    _read_columns(name, columns, names, edges, sampled=False)
    edges.set_direction(graph.is_directed(), since)


def _weight_attribute(graph: Any, asked: object) -> str:
    """A bare --weight takes "weight", or else what published GML files call it."""
    if isinstance(asked, str):
        return asked
    first: dict[str, Any] = next((data for *_, data in graph.edges(data=True)), {})
    return next((name for name in ("weight", "Weight", "value") if name in first), "weight")

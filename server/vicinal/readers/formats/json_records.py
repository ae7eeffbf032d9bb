"""Edges as JSON records: one a line, in one array, or beside their nodes as node-link JSON."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.columns import Columns
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.typed import to_arrow, typed_ids, typed_table, typed_text
from vicinal.readers.ids import TEXT, Batch, as_text
from vicinal.readers.places import Places, error_at, show
from vicinal.readers.tables import SAMPLE_ROWS
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import check_decoded

_LINKS = ("links", "edges")
_ARROW_TYPES = {int: pa.int64(), str: TEXT, bool: pa.bool_()}
_DEPTH, _NESTED_FIELDS = 8, 500

Key = tuple[Any, ...]  # the way to a field, through the objects that hold it


def is_json_lines(text: Text) -> bool:
    """Whether the first line is a whole record, and not a whole graph."""
    first = next((line for line in text.sample()[0] if line.strip()), "")
    if re.match(r"\s*\[\s*[\[{]", first) or re.search(r'"(nodes|links|edges)"\s*:\s*\[', first):
        return False
    try:
        return bool(json.loads(first))
    except (ValueError, RecursionError):
        return False


def read_json_lines(text: Text, edges: EdgeList) -> None:
    edges.summary.format = "JSON Lines"
    numbered = enumerate(text.sample()[0], text.line)
    sample = [_parse(line, text.name, number) for number, line in numbered if line.strip()]
    records = _Records(text.name, sample, edges) if sample else None
    for first, block in text.blocks():
        lines = pc.split_pattern(pa.array([block[:-1]], TEXT), "\n").flatten()
        filled = np.flatnonzero(pc.not_equal(pc.ascii_trim_whitespace(lines), ""))
        places = Places(text.name, filled + first)
        if not len(filled) or (records and records.add_text(block, places)):
            continue
        rows = zip(lines.take(filled).to_pylist(), places.numbers, strict=True)
        parsed = [_parse(line, text.name, number) for line, number in rows]
        records = records or _Records(text.name, parsed, edges)
        records.add(parsed, places)


def read_json(text: Text, edges: EdgeList) -> None:
    name, line = text.name, text.line
    document = links = _parse(text.read(), name, line)
    edges.summary.format, nodes = "JSON array", []
    if isinstance(document, dict):
        edges.summary.format, nodes = "node-link JSON", document.get("nodes", [])
        links = next((document[key] for key in _LINKS if key in document), None)
    if not (isinstance(links, list) and isinstance(nodes, list)) or not all(
        isinstance(node, dict) for node in nodes
    ):
        raise InputError(
            f'{name}: this JSON is neither a list of edges, nor node-link JSON with "nodes" and '
            '"links" or "edges" as lists of objects. Export its edges as CSV.'
        )
    since, batches = edges.count, len(edges.sources)
    if links:
        places = Places(name, np.arange(1, len(links) + 1), "edge")
        _Records(name, links[:SAMPLE_ROWS], edges).add(links, places)
    if nodes:
        _add_nodes(name, nodes, edges, batches)
    if isinstance(document, dict) and isinstance(directed := _direction(document), bool):
        edges.set_direction(directed, since)


def _direction(document: dict[str, Any]) -> object:
    options = document.get("options")  # graphology's
    kind = options.get("type") if isinstance(options, dict) else None
    return document.get("directed", kind == "directed" if kind != "mixed" and kind else None)


def _add_nodes(name: str, nodes: list[dict[str, Any]], edges: EdgeList, start: int) -> None:
    """Links name nodes by their id. Those of old D3 files give a place in the list instead."""
    places = Places(name, np.arange(1, len(nodes) + 1), "node")
    sides = edges.sources, edges.targets
    ends = pa.chunked_array([as_text(batch) for side in sides for batch in side[start:]], TEXT)
    ends = ends.filter(pc.not_equal(ends, ""))

    def values(key: str) -> Batch:
        return _ids(to_arrow([node.get(key) for node in nodes], name), places)

    key = next((key for key in ("id", "key", "name", "label") if key in nodes[0]), None)
    numbers = np.arange(len(nodes))
    known = values(key) if key else numbers
    wanted = edges.options.node_attribute
    ids = values(wanted) if wanted else known
    if len(pc.unique(as_text(ids))) < len(ids):
        raise InputError(f"{name}: two nodes have the same {show(wanted or key)}, or none.")
    unknown = ends.filter(pc.invert(pc.is_in(ends, as_text(known))))
    if len(unknown):
        known = numbers
        if not pc.all(pc.is_in(ends, as_text(numbers))).as_py():
            raise InputError(f"{name}: a link names {show(unknown[0])}, which is not a node.")
        edges.summary.note(f"{name}: links give the places of nodes in their list, from 0.")
    for side in sides if known is not ids else ():
        for i in range(start, len(side)):
            found = pc.index_in(as_text(side[i]), as_text(known))
            side[i] = typed_ids(as_text(ids).take(found), edges.places[i])
    edges.add_nodes(ids, places)


def _parse(text: str, name: str, line: int) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply, or a number is too long")
        line += getattr(error, "lineno", 1) - 1
        raise error_at(name, line, f"this is not JSON, or is cut off: {cause}.") from None


def _ids(values: pa.Array, places: Places) -> Batch:
    ids = typed_ids(values, places)
    check_decoded(ids, places)
    return ids


class _Records:
    """Objects, or arrays, as the rows of a table. The first of them show its columns.

    Nested fields come after the others, and are named with dots.
    """

    def __init__(self, name: str, sample: Sequence[Any], edges: EdgeList) -> None:
        self._name, self._edges = name, edges
        rows = [_fields(record) for record in sample]
        keys: list[Key] = list(dict.fromkeys((key,) for row in rows for key in row))
        names = None
        if all(isinstance(key, str) for (key,) in keys):
            outer = {key for (key,) in keys}
            nested = dict.fromkeys(key for row in rows for key in _nested(row, ()))
            keys += islice((key for key in nested if ".".join(key) not in outer), _NESTED_FIELDS)
            names = [".".join(key) for key in keys]
        self._keys, values = keys, [_values(rows, key) for key in keys]
        self._columns = Columns(typed_table(name, values, names), edges.options)
        kinds = {i: set(map(type, values[i])) - {type(None)} or {str} for i in self._columns.used()}
        types = {i: _ARROW_TYPES.get(kinds[i].pop()) for i in kinds if len(kinds[i]) == 1}
        if (weight := self._columns.weight) is not None and not types.get(weight):
            types[weight] = pa.float64()
        typed = names and all(map(types.get, kinds)) and all(map(str.isprintable, names))
        self._schema = pa.schema(_struct({keys[i]: types[i] for i in kinds})) if typed else None

    def add(self, records: Sequence[Any], places: Places) -> None:
        rows = [_fields(record) for record in records]
        self._add(lambda key: to_arrow(_values(rows, key), self._name), places)

    def add_text(self, block: str, places: Places) -> bool:
        """The quick way, for lines whose values keep their types. False if these do not."""
        from pyarrow import json as arrow_json

        if self._schema is None:
            return False
        data = block.encode(errors="replace")
        parsing = arrow_json.ParseOptions(self._schema, unexpected_field_behavior="ignore")
        reading = arrow_json.ReadOptions(use_threads=False, block_size=len(data) + 1)
        try:
            table = arrow_json.read_json(pa.BufferReader(data), reading, parsing)
            table.validate(full=True)
        except pa.ArrowException:
            return False
        if len(table) == len(places.numbers):
            records = table.to_struct_array().combine_chunks()
            self._add(lambda key: pc.struct_field(records, list(key)), places)
        return len(table) == len(places.numbers)

    def _add(self, column: Any, places: Places) -> None:
        text = partial(typed_text, name=self._name)
        self._columns.add(self._edges, lambda i: column(self._keys[i]), places, _ids, text)


def _nested(fields: dict[str, Any], above: Key) -> Iterator[Key]:
    for key, value in fields.items():
        if isinstance(value, dict) and len(above) < _DEPTH:
            yield from _nested(value, (*above, key))
        elif above:
            yield (*above, key)


def _values(rows: list[Any], key: Key) -> list[Any]:
    for step in key:
        rows = [row.get(step) if isinstance(row, dict) else None for row in rows]
    return rows


def _struct(types: dict[Key, pa.DataType]) -> pa.DataType:
    fields = {}
    for first in {key[0] for key in types}:
        inner = {key[1:]: kind for key, kind in types.items() if key[0] == first}
        fields[first] = inner[()] if () in inner else _struct(inner)
    return pa.struct(fields)


def _fields(record: Any) -> dict[Any, Any]:
    if isinstance(record, list):
        return dict(enumerate(record))
    return record if isinstance(record, dict) else {}

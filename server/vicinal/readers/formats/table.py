"""Edge lists, CSV and TSV: one edge a row."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.cells import is_integer
from vicinal.readers.columns import Columns
from vicinal.readers.edges import Doubt, EdgeList
from vicinal.readers.formats.counts import COUNT, Counts
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import count, show
from vicinal.readers.tables import SAMPLE_COLUMNS, Table
from vicinal.readers.text.delimiters import NAMES
from vicinal.readers.text.headers import Verdict, filled
from vicinal.readers.text.layout import Layout, find_layout
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Rows, read_ids, split


def read_table(text: Text, edges: EdgeList, options: ReadOptions | None = None) -> None:
    options, summary = options or edges.options, edges.summary
    if not (layout := find_layout(text, options)):
        return
    place, delimiter = f"{text.name}, line {layout.line}", layout.dialect.delimiter
    if filled(layout.first) < 2 and not (layout.first[1:] and is_integer(layout.first[0])):
        raise InputError(
            f"{place}: {show(layout.first[0])} is one cell, but an edge needs two. Name the "
            f"--delimiter, or pass --skip {layout.line} if the table starts after this line."
        )
    width = len(layout.names or layout.first)
    shown = range(min(width, SAMPLE_COLUMNS))
    sample = [[row[i] for row in layout.body if i < len(row)] for i in shown]
    table = Table(text.name, width, layout.names, sample)
    if not table.names and len(edges.column_names) == table.width:  # as in the part before
        table = replace(table, names=edges.column_names)
    edges.column_names = table.names or []
    columns = Columns(table, options, layout.ends)
    separated = f"separated by {NAMES.get(delimiter, show(delimiter))}"
    summary.format = f"edge list {separated}, {'with a' if layout.has_header else 'no'} header"
    _note_surroundings(edges, text.name, layout)

    since, batches, listed = edges.count, len(edges.sources), 0
    for rows in split(text.name, text.blocks(), layout.dialect):
        rows = rows.without_blanks()
        if layout.has_header:
            rows = _without_headers(edges, rows, layout, columns)
        if not options.ragged:
            _check_widths(rows, layout)
        columns.add(edges, rows.column, rows.places, read_ids)
        listed += len(rows)

    what = f"{place}: {show(delimiter.join(layout.first))}"
    if layout.verdict is Verdict.WORDS_OVER_INTEGERS:
        edges.header_if_integers = what
    elif layout.verdict is Verdict.EDGE_IF_IT_RECURS and not columns.wanted:
        edges.doubts.append(Doubt(since, what))
    elif options.header is None and not layout.names and not columns.wanted:
        _check_for_counts(edges, layout, batches, listed, what)
    _check_snap_counts(edges, text.name, layout, listed)


def _note_surroundings(edges: EdgeList, name: str, layout: Layout) -> None:
    note, names = edges.summary.note, " ".join(layout.names or [])
    if layout.titles:
        note(f"{name}: skipped a title of {count(len(layout.titles), 'line')} above the table.")
    says_directed = any(re.match(r"#\s*Directed", comment) for _, comment in layout.preamble)
    if says_directed and not edges.options.directed:
        note(
            'a comment says "Directed", but SNAP puts that on undirected graphs too, so it is not '
            "obeyed. Pass --directed if it is true."
        )
    if len(set(re.findall(r":(?:START|END)_ID\((.*?)\)", names))) > 1:
        note("the two ends are in different id spaces, but equal ids are taken as one node.")


def _without_headers(edges: EdgeList, rows: Rows, layout: Layout, columns: Columns) -> Rows:
    """Files that were joined with `cat` repeat their header."""
    again = np.asarray(pc.equal(rows.column(columns.source), layout.first[columns.source]))
    if not again.any() or (edges.options.header and all(map(is_integer, layout.first))):
        return rows
    for index, name in enumerate(layout.first):
        again &= np.asarray(pc.equal(rows.column(index), name))
    if again.any():
        edges.summary.note(f"{rows.places.name}: skipped repeats of the header.")
    return rows[~again]


def _check_widths(rows: Rows, layout: Layout) -> None:
    short, long = rows.widths < filled(layout.first), rows.filled > len(layout.first)
    if not (bad := short | long).any():
        return
    index = int(bad.argmax())
    cause = "It may be cut off" if short[index] else "An id with a delimiter in it needs quotes"
    raise InputError(
        f"{rows.places.at(index)}: the row has {count(rows.widths[index], 'cell')}, but line "
        f"{layout.line} has {len(layout.first)}. {cause}. Pass --skip {layout.line} if the table "
        "starts after that line, --format adjacency if a row lists a node's neighbours, or "
        "--ragged if rows are meant to differ."
    )


def _check_for_counts(edges: EdgeList, layout: Layout, start: int, rows: int, what: str) -> None:
    """Looks for a first line "n m" above m edges on n nodes, which would pass for an edge."""
    batches = edges.sources[start:], edges.targets[start:]
    if layout.first[1:] != [str(rows - 1)] or rows < 3:
        return
    if not all(isinstance(batch, np.ndarray) for side in batches for batch in side):
        return
    highest = max(int(np.concatenate(side)[1:].max()) for side in batches)
    if int(layout.first[0]) - highest not in (0, 1):
        return
    doubt = f"{what} may count the nodes and the edges"
    if rows - 1 > highest + 1:
        raise InputError(f"{doubt}, or be an edge. Say which with --header or --no-header.")
    edges.summary.note(f"{doubt}, but was read as an edge. If not one, pass --header.")


def _check_snap_counts(edges: EdgeList, name: str, layout: Layout, rows: int) -> None:
    if edges.parts > 1 or not edges.options.check_counts:  # the header is that of the whole
        return
    for line, comment in layout.preamble:
        if claim := re.match(rf"#\s*Nodes:\s*{COUNT}\s+Edges:\s*{COUNT}", comment):
            counts = Counts(f"{name}, line {line}", int(claim[1]), int(claim[2]))
            if rows != 2 * counts.edges:  # some list each edge both ways, and count it once
                counts.check(counts.edges, rows, "edges", edges.options)
            if not edges.options.where:
                edges.claimed_nodes = counts.place, counts.nodes

"""KONECT's out.* files: "% sym unweighted", maybe "% edges rows columns", then the edges."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from vicinal.readers.cells import MISSING
from vicinal.readers.columns import Columns
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import COUNT, Counts, check_width, spaced_rows, take_header
from vicinal.readers.ids import TEXT, as_text, matching
from vicinal.readers.tables import Table
from vicinal.readers.text.comments import is_marked
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import read_ids

BANNER = r"%\s*(sym|asym|bip)(\s.*)?"
_UNRATED = r"\s*(unweighted|positive|dynamic)"  # In these, -1 is a removal and no rating.


def read_konect(text: Text, edges: EdgeList) -> None:
    text.drop_while(lambda line: False)
    _, banner = take_header(text, BANNER, "'% sym', '% asym' or '% bip'")
    kind, counts, columns = banner[1], None, None
    edges.summary.format = f"KONECT {kind}"
    for line, comment in text.drop_while(is_marked)[:1]:
        if sizes := re.fullmatch(rf"%\s*{COUNT}\s+{COUNT}\s+{COUNT}\s*", comment):
            listed, left, right = map(int, sizes.groups())
            nodes = left + right if kind == "bip" else max(left, right)
            counts = Counts(f"{text.name}, line {line}", nodes, listed)

    since, batches, found = edges.count, len(edges.sources), 0
    for rows in filter(len, spaced_rows(text, "%")):
        columns = columns or Columns(Table(text.name, int(rows.widths[0])), edges.options)
        columns.signed = columns.table.width > 2 and bool(re.match(_UNRATED, banner[2] or ""))
        if not edges.options.ragged:
            width = columns.table.width
            check_width(rows, width, f"{width} values, as above (or pass --ragged),")
        columns.add(edges, rows.column, rows.places, counts.read_nodes if counts else read_ids)
        found += len(rows)
    edges.set_direction(kind == "asym", since)
    if counts:
        counts.check(counts.edges, found, "edges", edges.options)
        for size in (left, right) if kind == "bip" else (counts.nodes,):
            edges.add_range(size)
    if kind == "bip":
        _tell_sides_apart(edges, batches, declared=counts is not None)


def _tell_sides_apart(edges: EdgeList, start: int, declared: bool) -> None:
    """Both sides are numbered from 1, so their numbers alone would merge them."""
    for letter, side, last in (("L", edges.sources, -2), ("R", edges.targets, -1)):
        prefix, nothing = pa.scalar(letter, TEXT), pa.scalar("", TEXT)
        for batches, chosen in [(side, range(start, len(side))), (edges.nodes, [last] * declared)]:
            for i in chosen:
                ids = as_text(batches[i])
                named = pc.binary_join_element_wise(prefix, ids, nothing)
                missing = matching(ids, MISSING) & (edges.options.ids != "text")
                batches[i] = pc.if_else(missing, nothing, named)
    edges.summary.ids = "text: L1 is node 1 of the first column, and R1 that of the second"

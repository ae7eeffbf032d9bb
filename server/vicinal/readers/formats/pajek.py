"""Pajek: "*Vertices n" over any labels, then sections of arcs and of edges.

NetworkX and igraph are not used: in a file with both kinds of section, each gives all links the
direction of one.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import COUNT, Counts, take_header, use_own_columns
from vicinal.readers.ids import TEXT, as_text, compact, matching
from vicinal.readers.places import Places
from vicinal.readers.text.comments import blank_comments, is_marked
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Dialect, Rows, read_ids, split

_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist")


def read_pajek(text: Text, edges: EdgeList) -> None:
    edges.summary.format = "Pajek"
    use_own_columns(edges, text.name, has_weights=edges.options.weighted)
    if edges.options.node_attribute not in (None, "id", "label"):
        raise InputError(f"{text.name}: in Pajek, --node-attribute is id or label.")
    text.drop_while(lambda line: is_marked(line, "%") or bool(re.match(r"(?i)\s*\*network", line)))
    place, header = take_header(
        text, rf"(?i)\*vertices {COUNT}(?: [0-9]+)?", "Pajek's '*Vertices n'"
    )
    counts, batches = Counts(place, int(header[1]), 0), len(edges.sources)
    labels: dict[int, str] = {}
    section = ""
    dialect = Dialect(quotes=True, clean=lambda line, block: blank_comments(block, "%"))
    for rows in split(text.name, text.blocks(), dialect):
        rows = rows.without_blanks()
        titles = pc.ascii_lower(rows.column(0))
        starts = np.flatnonzero(pc.starts_with(titles, "*")).tolist()
        message = "the Pajek section {} is not read. Save the network alone, as arcs and edges."
        known = np.asarray(pc.is_in(titles.take(pa.array(starts, pa.int64())), pa.array(_SECTIONS)))
        rows.places[np.array(starts, int)].refuse(~known, message, [titles[i] for i in starts])
        for title, stop in zip([-1, *starts], [*starts, len(rows)], strict=True):
            section = titles[title].as_py() if title >= 0 else section
            if not len(part := rows[title + 1 : stop]):
                continue
            numbers = counts.read_nodes(part.column(0), part.places)
            if section:
                _add_links(section, numbers, part, counts, edges)
            else:
                part = part[part.widths > 1]
                names = as_text(read_ids(part.column(1), part.places)).to_pylist()
                numbers = counts.read_nodes(part.column(0), part.places)
                labels.update(zip(numbers.tolist(), names, strict=True))
    if not section:
        raise InputError(f"{text.name}: this Pajek file has no *Arcs or *Edges. Is it cut off?")
    if len(set(labels.values()) - {""}) == counts.nodes and edges.options.node_attribute != "id":
        ids = compact(pa.array([labels[number] for number in sorted(labels)], TEXT))
        for side in (edges.sources, edges.targets):
            side[batches:] = [ids.take(numbers - 1) for numbers in side[batches:]]
        edges.add_nodes(ids, Places(text.name, np.arange(1, len(ids) + 1), "vertex"))
        return
    if labels and edges.options.node_attribute != "id":
        edges.summary.note(f"{text.name}: labels repeat or are absent, so nodes go by their ids.")
    edges.add_range(counts.nodes)


def _add_links(
    section: str, sources: NDArray[np.uint32], rows: Rows, counts: Counts, edges: EdgeList
) -> None:
    """A link with no value weighs 1."""
    since = edges.count
    if section.endswith("list"):
        row, cell = rows.spread(1)
        sources, places, targets = sources[row], rows.places[row], rows.cells.take(cell)
        weights = pa.repeat(pa.scalar("1", TEXT), len(row))
    else:
        places, targets, weights = rows.places, rows.column(1), rows.column(2)
        weights = pc.if_else(matching(weights, "[a-z]{0,2}"), pa.scalar("1", TEXT), weights)
    edges.add(sources, counts.read_nodes(targets, places), weights, places)
    edges.set_direction(section.startswith("*arcs"), since)

"""METIS: "n m [flags [ncon]]", then line i lists the neighbours of node i, or is blank."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import COUNT, Counts, take_header, use_own_columns
from vicinal.readers.text.comments import is_marked
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Dialect, split

_HEADER = rf"{COUNT} {COUNT}(?: ([01]{{1,3}})(?: ([0-9]{{1,4}}))?)?"


@dataclass(frozen=True)
class _Header:
    nodes: int
    edges: int
    lead: int  # the values that describe the node itself: its size and its weights
    step: int  # the values for each neighbour: 2 with edge weights

    @classmethod
    def of(cls, found: re.Match[str]) -> "_Header":
        size, node_weights, edge_weights = map(int, (found[3] or "").zfill(3))
        lead = size + node_weights * max(1, int(found[4] or 1))
        return cls(int(found[1]), int(found[2]), lead, 1 + edge_weights)


def is_metis(text: Text) -> bool:
    """METIS has no signature, and its header looks like an edge. But it lists each edge twice."""
    lines, whole = text.sample()
    lines = [line for line in lines if not is_marked(line, "%")]
    first = next((i for i, line in enumerate(lines) if line.strip()), len(lines))
    rows = [line.split() for line in lines[first:]]
    if not rows or not (found := re.fullmatch(_HEADER, " ".join(rows[0]))):
        return False
    header, named = _Header.of(found), text.suffix in (".graph", ".metis")
    lists = {str(i): set(row[header.lead :: header.step]) for i, row in enumerate(rows[1:], 1)}
    mutual = [u != v and u in lists[v] for u in lists for v in lists[u] if v in lists]
    fits = not any(rows[header.nodes + 1 :]) and all(
        re.fullmatch(COUNT, v) and 1 <= int(v) <= header.nodes for u in lists for v in lists[u]
    )
    if len({len(row) for row in rows if row}) > 1:
        return named or (fits and all(mutual) and (bool(mutual) or not whole))
    # Rows of one width are an edge list, unless they are a flawless METIS file as well.
    if not (fits and all(mutual)):
        return False
    if whole and (sum(map(len, lists.values())) != 2 * header.edges or len(lists) < header.nodes):
        return False
    if mutual and not named:
        raise InputError(
            f"{text.name}: this may be METIS or an edge list. "
            "Say which with --format metis or --format edges."
        )
    return named


def read_metis(text: Text, edges: EdgeList) -> None:
    text.drop_while(lambda line: is_marked(line, "%"))
    place, found = take_header(text, _HEADER, "a METIS header, 'nodes edges [flags]'")
    header = _Header.of(found)
    counts = Counts(place, header.nodes, header.edges)
    edges.summary.format = "METIS"
    use_own_columns(edges, text.name, header.step == 2)

    since, batches, seen = edges.count, len(edges.sources), 0
    for rows in split(text.name, text.blocks(), Dialect()):
        rows = rows[~np.asarray(pc.starts_with(rows.column(0), "%"))]
        extra = rows[max(0, header.nodes - seen) :]
        message = f"the METIS header promises only {header.nodes:,} nodes. Is --format right?"
        extra.places.refuse(extra.filled > 0, message)
        rows = rows[: len(rows) - len(extra)]
        uneven = (rows.widths < header.lead) | ((rows.widths - header.lead) % header.step > 0)
        rows.places.refuse(uneven, "a weight that the METIS header promises is missing.")
        row, cell = (indices[:: header.step] for indices in rows.spread(header.lead))
        places = rows.places[row]
        neighbours = counts.read_nodes(rows.cells.take(cell), places)
        weights = rows.cells.take(cell + 1) if edges.weights else None
        edges.add((row + seen + 1).astype(np.uint32), neighbours, weights, places)
        seen += len(rows)

    # The empty lines of last nodes are easily lost, and only those can be without harm.
    if edges.count - since != 2 * header.edges:
        counts.check(header.nodes, seen, "lines of neighbours", edges.options)
    counts.check(2 * header.edges, edges.count - since, "ends of edges", edges.options)
    if edges.options.check_counts and edges.count > since:
        _check_mutual(text.name, edges, batches)
        edges.listed_twice += header.edges
    edges.set_direction(False, since)
    edges.add_range(header.nodes)


def _check_mutual(name: str, edges: EdgeList, start: int) -> None:
    u, v = (
        np.concatenate(side[start:]).astype(np.int64) for side in (edges.sources, edges.targets)
    )
    forward, backward = np.sort(u << 32 | v), np.sort(v << 32 | u)
    if (differ := forward != backward).any():
        first, second = divmod(int(min(forward[differ][0], backward[differ][0])), 2**32)
        raise InputError(
            f"{name}: of the METIS nodes {first} and {second}, only one lists the other. "
            "Pass --no-check-counts to join them all the same, or name another --format."
        )

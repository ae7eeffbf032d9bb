"""Reads graphs, and pairs of ids, as people have them. docs/input.md gives the rules."""

from typing import Any

from vicinal.graph import Graph
from vicinal.readers.assemble import assemble
from vicinal.readers.edges import EdgeList
from vicinal.readers.options import ReadOptions
from vicinal.readers.rows import Dialect, blank_comments, read_ids, split
from vicinal.readers.streams import open_stream
from vicinal.readers.summary import Summary
from vicinal.readers.text import Text

__all__ = ["ReadOptions", "Summary", "read_graph"]


def read_graph(source: Any, options: ReadOptions) -> tuple[Graph, Summary]:
    edges = EdgeList(options)
    with open_stream(source) as stream:
        dialect = Dialect(clean=lambda line, block: blank_comments(block, "#%"))
        for rows in split(stream.name, Text(stream, options).blocks(), dialect):
            rows = rows.without_blanks()
            ends = [read_ids(rows.column(i), rows.places) for i in (0, 1)]
            edges.add(*ends, rows.column(2) if options.weighted else None, rows.places)
    return assemble(edges), edges.summary

"""Formats whose header counts the nodes and edges, and holds the rest of the file to that."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.graph import MAX_NODES
from vicinal.readers.edges import EdgeList
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import Places, error_at, show
from vicinal.readers.text.comments import blank_comments
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Dialect, Rows, split

COUNT = r"([0-9]{1,30})"
_BYTES_A_NODE = 48  # the least that reading takes


@dataclass(frozen=True)
class Counts:
    """What a header claims. Nothing is allocated for it until the file has borne it out."""

    place: str
    nodes: int
    edges: int

    def __post_init__(self) -> None:
        claim = f"{self.place}: {self.nodes:,} nodes"
        if self.nodes > MAX_NODES:
            raise InputError(f"{claim} are over the limit of {MAX_NODES:,}.")
        if self.nodes * _BYTES_A_NODE > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
            raise InputError(f"{claim} need more memory than this machine has.")

    def read_nodes(self, cells: pa.Array, places: Places) -> NDArray[np.uint32]:
        message = f"{{}} is not a node: the header allows the numbers 1 to {self.nodes:,}."
        digits = np.asarray(pc.ascii_is_decimal(cells)) & (np.asarray(pc.binary_length(cells)) < 19)
        places.refuse(~digits, message, cells)
        nodes: NDArray[np.int64] = cells.cast(pa.int64()).to_numpy()
        places.refuse((nodes < 1) | (nodes > self.nodes), message, cells)
        return nodes.astype(np.uint32)

    def check(self, claimed: int, found: int, what: str, options: ReadOptions) -> None:
        if claimed != found and options.check_counts:
            cause = "The file may be cut off. " if found < claimed else ""
            raise InputError(
                f"{self.place}: the header promises {claimed:,} {what}, but there are {found:,}. "
                f"{cause}Pass --no-check-counts to read it as it is."
            )

    def add(self, edges: EdgeList, rows: Rows, first: int = 0) -> None:
        """Adds rows that have a source in column `first`, then a target, then maybe a weight."""
        ends = (self.read_nodes(rows.column(first + i), rows.places) for i in (0, 1))
        weights = rows.column(first + 2) if edges.weights else None
        edges.add(next(ends), next(ends), weights, rows.places)


def take_header(text: Text, pattern: str, expected: str) -> tuple[str, re.Match[str]]:
    """The place and the content of the next line, which must match `pattern`."""
    line = text.line
    found = "".join(text.sample()[0][:1]).strip()
    if not (header := re.fullmatch(pattern.replace(" ", r"\s+"), found)):
        message = f"expected {expected}, not {show(found)}. Is --format right?"
        raise error_at(text.name, line, message)
    text.drop(1)
    return f"{text.name}, line {line}", header


def spaced_rows(text: Text, marks: str) -> Iterator[Rows]:
    dialect = Dialect(clean=lambda line, block: blank_comments(block, marks))
    return (rows.without_blanks() for rows in split(text.name, text.blocks(), dialect))


def check_width(rows: Rows, width: int, expected: str) -> None:
    message = f"expected {expected} here, but there are {{}} values."
    rows.places.refuse(rows.widths != width, message, rows.widths)


def refuse_columns(edges: EdgeList, name: str, has_attributes: bool = False) -> None:
    options, kind = edges.options, edges.summary.format
    if options.source_column or options.target_column or (options.where and not has_attributes):
        raise InputError(f"{name}: {kind} has no columns to choose or to filter by.")
    if not has_attributes and (role := next(iter(options.roles()), None)):
        raise InputError(
            f"{name}: no {role} of an edge is read from {kind}. Leave --{role}-column out, or "
            "export the edges as a table."
        )


def use_own_columns(edges: EdgeList, name: str, has_weights: bool) -> None:
    """For a format that fixes its columns: refuses the options that would choose others."""
    refuse_columns(edges, name)
    options = edges.options
    if options.weighted and not has_weights:
        raise InputError(f"{name}: this file has no weights. Leave --weight out.")
    if options.weighted and options.weight not in (True, 3, "3", "weight"):
        raise InputError(f"{name}: a bare --weight takes the weights of {edges.summary.format}.")
    if has_weights and not options.weighted:
        edges.summary.note("the file has weights, which are ignored without --weight.")

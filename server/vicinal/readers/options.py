"""What a user may say about the input. Whatever is left unsaid is worked out from the content."""

import codecs
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vicinal.errors import InputError

TABLE_FORMATS = ("edges", "printed", "jsonl", "json", "parquet")
FORMATS = (
    *TABLE_FORMATS,
    *("adjacency", "konect", "mtx", "metis", "dimacs", "graphml", "gexf", "gml", "pajek"),
)
FORMAT_ALIASES = {
    "snap": "edges",
    "csv": "edges",
    "tsv": "edges",
    "edgelist": "edges",
    "adjlist": "adjacency",
    "pace": "dimacs",
    "ndjson": "jsonl",
}
DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}

Column = int | str
"""A name, or a number from 1."""


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line flag of the same name; docs/input.md describes them."""

    format: str | None = None
    directed: bool | None = None
    weight: bool | Column | None = False
    source_column: Column | None = None
    target_column: Column | None = None
    where: str | Sequence[str] | Mapping[Column, object] = ()
    nodes: str | os.PathLike[str] | None = None
    header: bool | None = None
    skip: int = 0
    delimiter: str | None = None
    comments: str | None = None
    quotes: bool = True
    ragged: bool = False
    ids: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    check_counts: bool = True
    drop_missing: bool = False
    missing: str | int | Sequence[str | int] = ()
    node_attribute: str | None = None
    type_column: Column | None = None
    default_types: str | Iterable[str | int] | None = None
    tags: str | os.PathLike[str] | Mapping[str, Iterable[Any]] | None = None
    event_column: Column | None = None
    time_column: Column | None = None
    removal: str | int | Sequence[str | int] = ()

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS, *FORMAT_ALIASES):
            raise InputError(f"--format is one of {', '.join(FORMATS)}, not {self.format!r}.")
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(
                "--delimiter is one ASCII character, or tab, comma, semicolon, pipe or space, "
                f"not {self.delimiter!r}."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is '.' or ',', not {self.decimal!r}.")
        if self.ids not in (None, "integers", "text"):
            raise InputError(f"--ids is integers or text, not {self.ids!r}.")
        if self.skip < 0:
            raise InputError(f"--skip is a number of lines, not {self.skip}.")
        if self.event_column is None and (self.time_column is not None or self.removal_words()):
            flag = "--removal" if self.time_column is None else "--time-column"
            raise InputError(f"{flag} goes with --event-column: name the column of events.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding {self.encoding!r} is not known. Try cp1252, latin-1 or utf-16."
                ) from None

    @property
    def weighted(self) -> bool:
        return self.weight is not False and self.weight is not None

    @property
    def separator(self) -> str | None:
        """The delimiter as a character. A space stands for any run of spaces and tabs."""
        return None if self.delimiter is None else DELIMITERS.get(self.delimiter, self.delimiter)

    @property
    def comment_marks(self) -> str | None:
        """The characters that start a comment line; None leaves it to the content."""
        return "" if self.comments == "none" else self.comments

    def missing_words(self) -> list[str]:
        return _words(self.missing)

    def removal_words(self) -> list[str]:
        return _words(self.removal)

    def roles(self) -> dict[str, Column]:
        """The columns that are named for an edge's type, event and time."""
        asked = {"type": self.type_column, "event": self.event_column, "time": self.time_column}
        return {role: column for role, column in asked.items() if column is not None}

    def conditions(self) -> list[tuple[Column, str]]:
        """`where` as (column, value). None is also an empty cell, and False is also "false"."""
        if isinstance(self.where, Mapping):
            pairs = list(self.where.items())
            pairs += [(column, "") for column, value in pairs if value is None]
            pairs += [
                (column, str(value).lower()) for column, value in pairs if type(value) is bool
            ]
            return [(column, str(value)) for column, value in pairs]
        found: list[tuple[Column, str]] = []
        for condition in [self.where] if isinstance(self.where, str) else self.where:
            column, equals, value = condition.partition("=")
            if not equals:
                raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}.")
            found.append((column, value))
        return found


class TagOptions(ReadOptions):
    """For a table whose rows are a node and a tag, in place of a source and a target."""


def _words(given: str | int | Sequence[str | int]) -> list[str]:
    words = [given] if isinstance(given, str | int) else given
    return [str(word).encode(errors="replace").decode() for word in words]

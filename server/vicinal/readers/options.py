"""What a user may say about the input. Whatever is left unsaid is worked out from the content."""

import codecs
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
        words = [self.missing] if isinstance(self.missing, str | int) else self.missing
        return [str(word).encode(errors="replace").decode() for word in words]

    def conditions(self) -> list[tuple[Column, str]]:
        """`where` as (column, value)."""
        if isinstance(self.where, Mapping):
            return [(column, str(value)) for column, value in self.where.items()]
        found: list[tuple[Column, str]] = []
        for condition in [self.where] if isinstance(self.where, str) else self.where:
            column, equals, value = condition.partition("=")
            if not equals:
                raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}.")
            found.append((column, value))
        return found

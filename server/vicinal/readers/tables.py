"""A table's shape and its first rows: all that choosing columns needs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from vicinal.errors import InputError
from vicinal.readers.options import Column
from vicinal.readers.places import listing, show

SAMPLE_ROWS = 1000
SAMPLE_COLUMNS = 100


@dataclass(frozen=True)
class Table:
    name: str
    width: int
    names: list[str] | None = None
    sample: Sequence[list[str]] = ()  # the first cells of the first columns, as text

    def cells(self, index: int) -> list[str]:
        return self.sample[index] if index < len(self.sample) else []

    def label(self, index: int) -> str:
        return f"{index + 1} {show(self.names[index])}" if self.names else str(index + 1)

    def listing(self, indices: list[int] | range) -> str:
        return listing(map(self.label, indices))

    def error(self, problem: str, cure: str = "") -> InputError:
        columns = self.listing(range(self.width))
        return InputError(f"{self.name}: {problem}. The columns are {columns}. {cure}".strip())

    def find(self, column: Column, flag: str) -> int:
        if is_number(column):
            if 1 <= int(column) <= self.width:
                return int(column) - 1
        elif len(found := matches(self.names or [], str(column))) == 1:
            return found[0]
        elif found:
            raise self.error(f"two columns are named {show(column)}", f"Give {flag} a number.")
        raise self.error(f"there is no column {show(column)} for {flag}")


def is_number(column: Column) -> bool:
    return not isinstance(column, str) or bool(re.fullmatch("[0-9]{1,9}", column))


def matches(names: list[str], wanted: str) -> list[int]:
    """Exactly if possible, else whatever the case and any marks, so "dist" finds "dist:int"."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if _bare(name) == _bare(wanted)]


def _bare(name: str) -> str:
    return name.lstrip("~:").partition(":")[0].strip().casefold()

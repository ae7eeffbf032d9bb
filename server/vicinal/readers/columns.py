"""Which columns of a table hold the source, the target and the weight, and which rows count."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.ids import Batch
from vicinal.readers.options import Column, ReadOptions
from vicinal.readers.places import Places, show
from vicinal.readers.vocabulary import is_attribute, is_weight, named_ends, words

_CHOOSE = "Choose them with --source-column and --target-column."


@dataclass(frozen=True)
class Table:
    """A table's shape: all that choosing columns needs."""

    name: str
    width: int
    names: list[str] | None = None

    def label(self, index: int) -> str:
        return f"{index + 1} {show(self.names[index])}" if self.names else str(index + 1)

    def listing(self, indices: list[int] | range) -> str:
        more = f" and {len(indices) - 12} more" if len(indices) > 12 else ""
        return ", ".join(map(self.label, indices[:12])) + more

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


class Columns:
    def __init__(self, table: Table, options: ReadOptions, usual: tuple[int, int] = (0, 1)) -> None:
        if table.width < 2:
            raise table.error("an edge needs two columns")
        self.table = table
        self.source, self.target = _ends(table, options, usual)
        self.weight = self._weight(options.weight) if options.weighted else None
        self.wanted: dict[int, list[str]] = {}
        for column, value in options.conditions():
            self.wanted.setdefault(table.find(column, "--where"), []).append(value)
        kinds = matches(table.names or [], "type")
        self._gephi_type = kinds[0] if kinds else None

    def _weight(self, asked: Column | None) -> int:
        table, ends = self.table, (self.source, self.target)
        if asked is not None and asked is not True:
            if (index := table.find(asked, "--weight")) in ends:
                raise table.error(f"--weight names column {index + 1}, which holds ids")
            return index
        names = table.names or []
        third = [2] if table.width > 2 else []
        likely = [i for i, name in enumerate(names) if is_weight(name)]
        for index in matches(names, "weight") + third + likely:
            if index not in ends:
                return index
        raise table.error("--weight finds no weights", "Name their column, or leave --weight out.")

    def describe(self) -> str:
        roles = {self.source: "source", self.target: "target", self.weight: "weight"}
        used = [f"{role} {self.table.label(i)}" for i, role in roles.items() if i is not None]
        used += [f"rows by {self.table.label(i)}" for i in self.wanted]
        ignored = [i for i in range(self.table.width) if i not in roles and i not in self.wanted]
        return ", ".join(used) + (f"; ignored {self.table.listing(ignored)}" if ignored else "")

    def add(
        self,
        edges: EdgeList,
        column: Callable[[int], pa.Array],
        places: Places,
        read_ids: Callable[[pa.Array, Places], Batch],
        read_text: Callable[[pa.Array], pa.Array] = lambda cells: cells,
    ) -> None:
        """Adds the wanted rows of one batch."""
        keep = np.ones(len(places.numbers), bool)
        for index, values in self.wanted.items():
            keep &= np.asarray(pc.is_in(read_text(column(index)), pa.array(values)))
        edges.summary.filtered += len(keep) - int(keep.sum())
        places, since = places[keep], edges.count

        def kept(index: int) -> pa.Array:
            return column(index).filter(keep) if self.wanted else column(index)

        sources, targets = (read_ids(kept(i), places) for i in (self.source, self.target))
        weights = None if self.weight is None else read_text(kept(self.weight))
        edges.add(sources, targets, weights, places)
        if self._gephi_type is not None:
            kinds = pc.ascii_lower(read_text(kept(self._gephi_type)))
            edges.one_way |= bool(np.any(pc.equal(kinds, "directed")))
            mutual = np.flatnonzero(pc.is_in(kinds, pa.array(["undirected", "mutual"])))
            if len(mutual):
                edges.two_way.append(mutual + since)


def _ends(table: Table, options: ReadOptions, usual: tuple[int, int]) -> tuple[int, int]:
    source, target = options.source_column, options.target_column
    if source is None or target is None:
        usual = _usual_ends(table) or usual
    ends = (
        usual[0] if source is None else table.find(source, "--source-column"),
        usual[1] if target is None else table.find(target, "--target-column"),
    )
    if ends[0] == ends[1]:
        raise table.error(f"source and target are both column {ends[0] + 1}", _CHOOSE)
    return ends


def _usual_ends(table: Table) -> tuple[int, int] | None:
    if not table.names:
        return None
    if (ends := named_ends(table.names)) or table.width == 2:
        return ends
    others = [i for i, name in enumerate(table.names) if not is_attribute(name)]
    # In "id,user,friend" the first column numbers the rows; in "id,friend,age" it does not.
    row_numbers = words(table.names[0]) == ["id"] and len(others) > 2
    if (others[:2] == [0, 1] or len(others) == 2) and not row_numbers:
        return others[0], others[1]
    raise table.error("it is not clear which columns hold an edge's ends", _CHOOSE)

"""Which columns of a table hold the source, the target and the weight, and which rows count."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.readers.edges import EdgeList
from vicinal.readers.ends import choose_ends, numbers_the_rows, suspects
from vicinal.readers.ids import Batch
from vicinal.readers.options import Column, ReadOptions
from vicinal.readers.places import Places
from vicinal.readers.tables import Table, matches
from vicinal.readers.vocabulary import is_weight


class Columns:
    def __init__(self, table: Table, options: ReadOptions, usual: tuple[int, int] = (0, 1)) -> None:
        if table.width < 2:
            raise table.error("an edge needs two columns")
        self.table = table
        self.source, self.target = ends = choose_ends(table, options, usual)
        self.weight = self._weight(options.weight) if options.weighted else None
        self.wanted: dict[int, list[str]] = {}
        for column, value in options.conditions():
            self.wanted.setdefault(table.find(column, "--where"), []).append(value)
        kinds = matches(table.names or [], "type")
        self._gephi_type = kinds[0] if kinds else None
        asked = options.source_column, options.target_column
        guessed = [side for side in (0, 1) if asked[side] is None]
        used = {*ends, *self.wanted} | ({self.weight} if self.weight is not None else set())
        self._suspects = list(suspects(table, ends, guessed, used))
        self._numbered = len(guessed) == 2 and used == {0, 1} and numbers_the_rows(table)
        self._announced = False

    def used(self) -> set[int]:
        optional = {i for i in (self.weight, self._gephi_type) if i is not None}
        return {self.source, self.target, *self.wanted, *optional}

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

    def _announce(self, edges: EdgeList) -> None:
        self._announced = True
        edges.summary.columns = self._describe()
        edges.suspects += self._suspects
        if self._numbered:
            edges.summary.warn(
                f"{self.table.name}: column 1 counts up, as a row number does, and is read as the "
                "source. If the ends follow it, pass --source-column 2 --target-column 3."
            )

    def _describe(self) -> str:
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
        if not self._announced:
            self._announce(edges)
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

"""Which columns of a table hold the ends, the weight and the type, and which rows count."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers import history
from vicinal.readers.edges import EdgeList
from vicinal.readers.ends import choose_ends, numbers_the_rows, suspects
from vicinal.readers.ids import TEXT, Batch, Mask
from vicinal.readers.options import Column, ReadOptions, TagOptions
from vicinal.readers.places import Places
from vicinal.readers.tables import SAMPLE_COLUMNS, Table, is_number, matches
from vicinal.readers.vocabulary import is_time, is_weight, telling_role


class Columns:
    def __init__(self, table: Table, options: ReadOptions, usual: tuple[int, int] = (0, 1)) -> None:
        if table.width < 2:
            raise table.error("an edge needs two columns")
        self.table = table
        self.roles = {
            role: table.find(column, f"--{role}-column") for role, column in options.roles().items()
        }
        self.source, self.target = ends = choose_ends(table, options, usual, {*self.roles.values()})
        for role, index in self.roles.items():
            if index in ends:
                raise table.error(f"--{role}-column names column {index + 1}, which holds ids")
        self.signed = False  # as in KONECT: a third column of -1 removes, and a fourth is the time
        self.weight = self._weight(options.weight) if options.weighted else None
        self.wanted: dict[int, list[str]] = {}
        for column, value in options.conditions():
            self.wanted.setdefault(table.find(column, "--where"), []).append(value)
        kinds = matches(table.names or [], "type") if table.sample else []
        self._gephi_type = next((i for i in kinds[:1] if i not in self.roles.values()), None)
        asked = options.source_column, options.target_column
        tags = isinstance(options, TagOptions)
        guessed = [side for side in (0, 1) if asked[side] is None and not tags]
        self._read = used = {*ends, *self.wanted, *self.roles.values()}
        used |= set() if self.weight is None else {self.weight}
        self._suspects = list(suspects(table, ends, guessed, used))
        self._numbered = len(guessed) == 2 and used == {0, 1} and numbers_the_rows(table)
        self._watches = self._worth_watching()
        self._announced = False

    def used(self) -> set[int]:
        gephi = [] if self._gephi_type is None else [self._gephi_type]
        return {*self._read, *self._watches, *gephi}

    def _worth_watching(self) -> dict[int, history.Watch]:
        table, watches = self.table, {}
        names = table.names or [""] * len(table.sample)
        columns = [
            name if name and names.count(name) == 1 and not is_number(name) else str(i + 1)
            for i, name in enumerate(names[:SAMPLE_COLUMNS])
        ]
        time = next((name for name in columns if is_time(name) and not telling_role(name)), None)
        for i, column in enumerate(columns):
            role = None if i in self._read else history.role_of(names[i], table.cells(i))
            if i == self.roles.get("type") and "event" not in self.roles and i not in self.wanted:
                role = "types"
            if column == time and "event" in self.roles and "time" not in self.roles:
                role = "time"
            if role:
                watches[i] = history.Watch(table.name, table.label(i), column, role, time)
        return watches

    def _weight(self, asked: Column | None) -> int:
        table, ends = self.table, (self.source, self.target)
        if asked is not None and asked is not True:
            if (index := table.find(asked, "--weight")) in ends:
                raise table.error(f"--weight names column {index + 1}, which holds ids")
            return index
        names = table.names or []
        third = [i for i in range(table.width) if i not in self.roles.values()][2:3]
        likely = [i for i, name in enumerate(names) if is_weight(name)]
        for index in matches(names, "weight") + third + likely:
            if index not in ends:
                return index
        raise table.error("--weight finds no weights", "Name their column, or leave --weight out.")

    def _announce(self, edges: EdgeList) -> None:
        self._announced = True
        edges.summary.columns = self._describe()
        edges.suspects += self._suspects
        for index, watch in self._watches.items():  # one for all the parts of a table
            self._watches[index] = edges.watches.setdefault(watch.label, watch)
        if self._numbered:
            edges.summary.warn(
                f"{self.table.name}: column 1 counts up, as a row number does, and is read as the "
                "source. If the ends follow it, pass --source-column 2 --target-column 3."
            )

    def _describe(self) -> str:
        roles = {self.source: "source", self.target: "target", self.weight: "weight"}
        used = [f"{role} {self.table.label(i)}" for i, role in roles.items() if i is not None]
        used += [f"{role} {self.table.label(i)}" for role, i in self.roles.items()]
        used += [f"rows by {self.table.label(i)}" for i in self.wanted]
        ignored = [i for i in range(self.table.width) if i not in self._read]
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

        def text(index: int) -> pa.Array:
            return read_text(kept(index))

        sources, targets = (read_ids(kept(i), places) for i in (self.source, self.target))
        weights = None if self.weight is None else text(self.weight)
        types = text(self.roles["type"]) if "type" in self.roles else None
        if (removes := self._add_events(edges, text, places)) is not None and removes.any():
            edges.removals.append(np.flatnonzero(removes) + since)
            if weights is not None:
                weights = pc.if_else(removes, pa.scalar("0", TEXT), weights)
            if types is not None and self.roles["type"] == self.roles.get("event"):
                types = history.event_types(types, removes, places)
        edges.add(sources, targets, weights, places, types)
        for index, watch in self._watches.items():
            with suppress(InputError):  # a column that is not read may hold anything
                watch.see(text(index))
        if self._gephi_type is not None:
            kinds = pc.ascii_lower(text(self._gephi_type))
            edges.one_way |= bool(np.any(pc.equal(kinds, "directed")))
            mutual = np.flatnonzero(pc.is_in(kinds, pa.array(["undirected", "mutual"])))
            if len(mutual):
                edges.two_way.append(mutual + since)

    def _add_events(
        self, edges: EdgeList, text: Callable[[int], pa.Array], places: Places
    ) -> Mask | None:
        """Keeps the times, and returns which rows remove their edge."""
        if "time" in self.roles:
            edges.times.append(history.read_times(text(self.roles["time"]), places))
        if (event := self.roles.get("event")) is not None:
            typed = event == self.roles.get("type")
            return history.removals(text(event), places, edges.options, typed)
        if not self.signed or 2 in (self.source, self.target, *self.roles.values()):
            return None
        with suppress(InputError):  # with no times, the rows are in order
            if self.table.width > 3:
                edges.times.append(history.read_times(text(3), places))
        return np.asarray(pc.equal(text(2), "-1"))

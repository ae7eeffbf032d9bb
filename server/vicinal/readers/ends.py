"""Which two columns hold an edge's ends, by their names and by their first values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from vicinal.errors import InputError
from vicinal.readers import vocabulary
from vicinal.readers.cells import (
    are_dates,
    are_timestamps,
    are_years,
    is_integer,
    is_missing,
    is_numeric,
    series,
)
from vicinal.readers.options import ReadOptions, TagOptions
from vicinal.readers.tables import Table

Ends = tuple[int, int]

_CHOOSE = "Choose the ends with --source-column and --target-column."
_FEW = 12  # distinct values
_TELLING_ROWS = 20  # in fewer, small integers repeat and coincide by chance


@dataclass(frozen=True)
class Suspect:
    """An end that is none if it has few distinct values. The first rows cannot show that."""

    side: int  # 0 for the sources, 1 for the targets
    error: InputError
    displaces_ids: bool = False  # an unused column has the ids of the other end
    may_be_meant: bool = False  # nothing else could be the end, so a warning will do

    def few(self, rows: int) -> int:
        return max(_FEW, 2 * math.isqrt(rows)) if self.displaces_ids else _FEW


def choose_ends(table: Table, options: ReadOptions, usual: Ends, taken: set[int]) -> Ends:
    """The `taken` columns have other roles, and are never guessed."""
    if isinstance(options, TagOptions):
        if (ends := vocabulary.tag_columns(table.names or [])) or table.width == 2:
            return ends or (0, 1)
        raise table.error("--tags takes a node and a tag", "Name two columns node and tag.")
    asked = [
        None if column is None else table.find(column, f"--{side}-column")
        for side, column in (("source", options.source_column), ("target", options.target_column))
    ]
    source, target = asked
    if source is None or target is None:
        first, second = _likely_ends(table, usual, taken, target if source is None else source)
        if source is None:
            source = second if first == target else first
        if target is None:
            target = first if second == source else second
    if source == target:
        raise table.error(f"source and target are both column {source + 1}", _CHOOSE)
    return source, target


def _likely_ends(table: Table, usual: Ends, taken: set[int], forced: int | None) -> Ends:
    free = [i for i in range(table.width) if i not in taken]
    if len(free) < 2:
        raise table.error("an edge needs two columns besides its type, event or time")
    usual = (free[0], free[1]) if taken & set(usual) else usual
    dates = [i for i, cells in enumerate(table.sample) if i != forced and are_dates(cells)]
    problem = "it is not clear which columns hold an edge's ends"
    if table.names and table.width > 2:
        given = ["type" if i in taken else name for i, name in enumerate(table.names)]
        names = ["date" if i in dates else name for i, name in enumerate(given)]
        ends = _by_names(replace(table, names=given), names)
    elif not set(dates) & set(usual):
        names = table.names or []
        ends = vocabulary.named_ends(names) or vocabulary.paired_ends(names) or usual
    else:
        rest = [i for i in free if i not in dates and any(table.cells(i))]
        ends = _two_alike(table, rest)
    if ends is None and dates and dates[0] < 2:
        problem = f"column {dates[0] + 1} holds dates, so {problem}"
    if ends is None:
        raise table.error(problem, _CHOOSE)
    if table.names and vocabulary.is_follower(table.names[ends[1]], table.names[ends[0]]):
        return ends[1], ends[0]
    return ends


def _by_names(table: Table, names: list[str]) -> Ends | None:
    if ends := vocabulary.named_ends(names):
        return ends
    others = [i for i, name in enumerate(names) if not vocabulary.is_detail(name)]
    # In "id,user,friend" the first column numbers the rows; in "id,friend,since" it does not.
    numbered = vocabulary.words(names[0]) == ["id"] and len(others) > 2
    others = others[numbered:]
    if ends := vocabulary.paired_ends(names):
        front = others[:2]  # These may be the ends instead, as in "paper,cited,author1,author2".
        rivals = len(set(front) - set(ends)) == 2 and len(_shared(table, *front)) > 1
        return None if rivals else ends
    if others[:2] == [0, 1]:
        return 0, 1
    if numbered and any(vocabulary.is_superior(names[i]) for i in others):
        return None
    given = table.names or []
    if len(others) == 2 and not numbered:
        skipped = set(range(others[1])) - set(others)
        if all(vocabulary.is_attribute(given[i]) for i in skipped):
            return others[0], others[1]
    return _two_alike(table, others, by_names=not numbered)


def _two_alike(table: Table, columns: list[int], by_names: bool = True) -> Ends | None:
    """The columns, if they are two, and share an id or are named alike."""
    if len(columns) != 2:
        return None
    first, second = columns
    named = False
    if table.names:
        names = table.names[first], table.names[second]
        named = vocabulary.are_kin(*names) or (by_names and vocabulary.are_node_columns(*names))
    return (first, second) if named or _shared(table, first, second) else None


def _shared(table: Table, first: int, second: int) -> set[str]:
    return set(_present(table, first)) & set(_present(table, second))


def suspects(table: Table, ends: Ends, guessed: list[int], used: set[int]) -> Iterator[Suspect]:
    """Looks at the `guessed` sides for a status, a relation or a time that passes for ids."""
    names = table.names or []
    named = ends in (vocabulary.named_ends(names), vocabulary.paired_ends(names))
    spare = [
        i for i in range(len(table.sample)) if i not in used and _may_hold_ids(table, i, named)
    ]
    other_pair = named and vocabulary.paired_ends([names[i] for i in spare])
    for side in guessed:
        index = ends[side]
        end, other = _present(table, index), _present(table, ends[1 - side])
        if not end or not other:
            continue
        unused = [cells for i in spare if (cells := _present(table, i))]
        displaces = any(_has_the_ids(cells, end, other) for cells in unused)
        if are_timestamps(end) and (displaces or (names and vocabulary.is_time(names[index]))):
            raise table.error(f"column {index + 1} seems to hold times, not ids", _CHOOSE)
        error = table.error(f"column {index + 1} has too few distinct values to be ids", _CHOOSE)
        repeats, numbers = len(set(end)) < len(end), all(map(is_numeric, end))
        misnamed = names and (other_pair or vocabulary.is_detail(names[index]))
        if displaces and (not numbers or (repeats and are_years(end))):
            yield Suspect(side, error, displaces_ids=True)
        elif (repeats and misnamed) or _is_a_label(end, other, unused):
            yield Suspect(side, error)
        elif not (named or numbers) and 1 < len(set(end)) < len(set(other)) / _FEW:
            yield Suspect(side, error, may_be_meant=True)


def _is_a_label(end: list[str], other: list[str], unused: list[list[str]]) -> bool:
    """Whether the values of an end look like a status or a relation, beside the other columns."""
    if all(map(is_numeric, end)):
        return any(_has_more_ids(cells, end, other) for cells in unused)
    if set(end) & set(other):
        return False
    repeats = len(set(end)) < len(end)
    if vocabulary.are_relations(end):
        return repeats or bool(unused)
    if set(map(series, end)) & set(map(series, other)):
        return False
    if len(end) < 3 and not all(map(is_integer, other)):  # as likely the start of a star
        return False
    return repeats and any(_is_as_varied(cells, end, other) for cells in unused)


def numbers_the_rows(table: Table) -> bool:
    """Whether a table with no header looks like `id,user,friend`."""
    first, second, third = (_present(table, i) for i in range(3))
    if table.names or len(first) < 3 or not third or not all(map(_is_short_integer, first)):
        return False
    counts = all(int(b) == int(a) + 1 for a, b in pairwise(first))
    return counts and _has_the_ids(third, first, second)


def _is_short_integer(cell: str) -> bool:
    return is_integer(cell) and len(cell) <= 20


def _present(table: Table, index: int) -> list[str]:
    return [cell for cell in table.cells(index) if not is_missing(cell)]


def _may_hold_ids(table: Table, index: int, must_be_named: bool) -> bool:
    if table.names:
        name = table.names[index]
        if vocabulary.is_detail(name) or vocabulary.words(name) == ["id"]:
            return False
        if must_be_named and not vocabulary.is_node_column(name):
            return False
    return not are_dates(table.cells(index))


def _has_the_ids(cells: list[str], end: list[str], other: list[str]) -> bool:
    """Whether `cells` share ids with the `other` end, which this `end` does not."""
    ids, own = set(other), set(cells)
    if ids & set(end) or not ids & own:
        return False
    # A rating is among the ids by chance, but has far fewer values than they do.
    return not all(map(is_numeric, own)) or 2 * len(own) > len(ids)


def _is_as_varied(cells: list[str], end: list[str], other: list[str]) -> bool:
    """Whether `cells` are of the `other` end's kind and vary as ids do, unlike this `end`."""
    alike = all(map(is_integer, cells)) == all(map(is_integer, other))
    if not alike or (is_numeric(cells[0]) and not is_integer(cells[0])):
        return False
    return len(set(cells)) > len(set(end)) and 2 * len(set(cells)) > len(set(other))


def _has_more_ids(cells: list[str], end: list[str], other: list[str]) -> bool:
    """The same for an `end` of numbers, which takes more rows to tell from a star with weights."""
    if len(set(cells)) < 4 * len(set(end)) or len(end) < _TELLING_ROWS:
        return False
    if not all(map(is_integer, other)):
        return not any(map(is_numeric, cells)) and bool(set(cells) & set(other))
    if not all(map(_is_short_integer, cells + other)) or are_timestamps(cells):
        return False
    # Two columns of one graph's ids have about as many values, which reach about as high.
    counts = sorted(len(set(column)) for column in (cells, other))
    highest = sorted(max(map(int, column)) for column in (cells, other))
    return 2 * counts[0] > counts[1] and 2 * highest[0] > highest[1]

"""Tells a header from a first edge, and finds it beneath any title."""

import re
from enum import Enum, auto

from vicinal.readers.columns import is_number, matches
from vicinal.readers.options import ReadOptions
from vicinal.readers.vocabulary import are_node_columns, is_weight, named_ends, words

Row = list[str]
_TITLE_ROWS = 20
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?")
_MISSING = {"", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "\\n", "-", "?"}


class Verdict(Enum):
    HEADER = auto()
    WORDS_OVER_INTEGERS = auto()  # a header, provided that all ids turn out to be integers
    EDGE = auto()
    EDGE_IF_IT_RECURS = auto()  # unknown words over other words: the whole graph must tell
    AMBIGUOUS = auto()


def is_integer(cell: str) -> bool:
    return cell.isascii() and cell.removeprefix("-").isdigit()


def filled(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def find_start(rows: list[Row], options: ReadOptions) -> tuple[int, Verdict]:
    """The first row of the table, after any titles, and what that row is."""
    start = _after_titles(rows, options)
    if options.header is not None:
        return start, Verdict.HEADER if options.header else Verdict.EDGE
    verdict = _judge(rows[start], rows[start + 1 :], options)
    if verdict is not Verdict.HEADER:
        for later in range(start + 1, min(len(rows), _TITLE_ROWS)):
            row, body = rows[later], rows[later + 1 :]
            unsure = verdict is Verdict.EDGE_IF_IT_RECURS and later == start + 1 and len(body) > 2
            sign = Verdict.HEADER if named_ends(row) else Verdict.WORDS_OVER_INTEGERS
            if (named_ends(row) or unsure) and _judge(row, body, options) is sign:
                return later, Verdict.AMBIGUOUS  # what stands above it looks like edges
    return start, verdict


def _after_titles(rows: list[Row], options: ReadOptions) -> int:
    """A title is no row of numbers, and stands above a sure header or above integer ids."""
    if options.header is False:
        return 0
    for start, row in enumerate(rows[:_TITLE_ROWS]):
        body = rows[start + 1 :]
        if filled(row) >= 2 and (not body or len(row) == len(body[0]) or named_ends(row)):
            integers = all(is_integer(cell) for other in body or [row] for cell in other[:2])
            unlike = all(filled(title) != filled(row) for title in rows[:start])
            if _judge(row, body, options) is Verdict.HEADER:
                if unlike or integers:
                    return start
            elif unlike and (integers or options.header):
                return start
        if re.match(r"-?\d+($|[\s,;|]+-?\d)", row[0]):
            break
    return 0


def _judge(row: Row, body: list[Row], options: ReadOptions) -> Verdict:
    asked = [options.source_column, options.target_column]
    asked += [column for column, _ in options.conditions()]
    asked += [] if isinstance(options.weight, bool) else [options.weight]
    if any(matches(row, name) for name in asked if isinstance(name, str) and not is_number(name)):
        return Verdict.HEADER
    body = [other for other in body if other != row and len(other) >= len(row)]
    named = named_ends(row)
    ends = named or [
        int(column) - 1 if column is not None and is_number(column) else usual
        for usual, column in enumerate(asked[:2])
    ]
    if not 0 <= min(ends) <= max(ends) < len(row):
        return Verdict.EDGE
    names = [row[i] for i in ends]
    ids = {other[i] for other in body for i in ends}
    over_numbers = [
        cell
        for i, cell in enumerate(row)
        if i not in ends and cell.lower() not in _MISSING and not _NUMBER.fullmatch(cell)
        if body and all(_NUMBER.fullmatch(other[i]) for other in body)
    ]
    if not row[0] and len(row) > 2 and body and all(other[0] for other in body):
        return Verdict.HEADER  # over the row labels of pandas or R
    if named:
        return Verdict.AMBIGUOUS if ids.intersection(names) and not over_numbers else Verdict.HEADER
    if any(map(is_weight, over_numbers)):
        return Verdict.HEADER
    if ids.intersection(names) or any(map(_NUMBER.fullmatch, row)):
        return Verdict.EDGE
    alike = bool({_shape(name) for name in names} & {_shape(cell) for cell in ids})
    if over_numbers and not alike:
        return Verdict.HEADER
    if are_node_columns(*names) and not alike:
        return Verdict.HEADER if body or "id" in words(names[0]) else Verdict.EDGE
    if ids and all(map(is_integer, ids)):
        return Verdict.WORDS_OVER_INTEGERS
    return Verdict.EDGE if alike else Verdict.EDGE_IF_IT_RECURS


def _shape(cell: str) -> str:
    """The same for ids of one series: "user7" and "user12", "a" and "b", any two addresses."""
    if "@" in cell:
        return "@"
    if len(cell) > 12 and sum(map(str.isdigit, cell)) > 3:
        return "hash"
    return " ".join("0" if w.isdigit() else "x" if len(w) == 1 else w for w in words(cell))

"""Tells a header from a first edge, and finds it beneath any title."""

import re
from enum import Enum, auto

from vicinal.readers.cells import are_dates, is_integer, is_missing, is_numeric, series
from vicinal.readers.options import ReadOptions, TagOptions
from vicinal.readers.tables import is_number, matches
from vicinal.readers.vocabulary import (
    are_node_columns,
    is_detail,
    is_node_column,
    is_weight,
    named_ends,
    paired_ends,
    tag_columns,
    words,
)

Row = list[str]
_TITLE_ROWS = 20


class Verdict(Enum):
    HEADER = auto()
    WORDS_OVER_INTEGERS = auto()  # a header, provided that all ids turn out to be integers
    EDGE = auto()
    EDGE_IF_IT_RECURS = auto()  # unknown words over other words: the whole graph must tell
    AMBIGUOUS = auto()


def has_integer_ids(rows: list[Row]) -> bool:
    """Whether the first two cells of each row are integers, where they are not missing."""
    others = {cell for row in rows for cell in row[:2] if not is_integer(cell)}
    return all(map(is_missing, others)) and any(is_integer(c) for row in rows for c in row[:2])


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
            integers = has_integer_ids(body or [row])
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
    if isinstance(options, TagOptions):
        return Verdict.HEADER if _is_over_tags(row, body) else Verdict.EDGE
    asked = [options.source_column, options.target_column, *options.roles().values()]
    asked += [column for column, _ in options.conditions()]
    asked += [] if isinstance(options.weight, bool) else [options.weight]
    if any(matches(row, name) for name in asked if isinstance(name, str) and not is_number(name)):
        return Verdict.HEADER
    body = [other for other in body if other != row and len(other) >= len(row)]
    named = named_ends(row)
    ends = named or [
        int(column) - 1 if column is not None and is_number(column) else usual
        for usual, column in zip(_usual_ends(row, body), asked[:2], strict=True)
    ]
    if not 0 <= min(ends) <= max(ends) < len(row):
        return Verdict.EDGE
    names = [row[i] for i in ends]
    ids = {other[i] for other in body for i in ends}
    over_numbers = [
        cell
        for i, cell in enumerate(row)
        if i not in ends and not is_missing(cell) and not is_numeric(cell)
        if body and all(is_numeric(other[i]) for other in body)
    ]
    if _is_over_row_labels(row, body):
        return Verdict.HEADER
    if named:
        return Verdict.AMBIGUOUS if ids.intersection(names) and not over_numbers else Verdict.HEADER
    if any(map(is_weight, over_numbers)):
        return Verdict.HEADER
    if ids.intersection(names) or any(map(is_numeric, row)) or all(map(is_missing, names)):
        return Verdict.EDGE
    for i, cell in enumerate(row):
        word = (i in ends or is_detail(cell)) and not is_missing(cell) and not are_dates([cell])
        if word and are_dates([other[i] for other in body]):
            return Verdict.HEADER
    if len(present := {cell for cell in ids if not is_missing(cell)}) < len(ids):
        ids = present if all(map(is_integer, present)) else ids
    alike = bool({series(name) for name in names} & {series(cell) for cell in ids})
    if over_numbers and not alike:
        return Verdict.HEADER
    if body and not alike and is_node_column(names[0]) and words(names[1]) and is_detail(names[1]):
        return Verdict.HEADER
    if are_node_columns(*names) and not alike:
        sure = body or "id" in words(names[0]) or max(ends) > 1
        return Verdict.HEADER if sure else Verdict.EDGE
    if ids and all(map(is_integer, ids)):
        return Verdict.WORDS_OVER_INTEGERS
    return Verdict.EDGE if alike else Verdict.EDGE_IF_IT_RECURS


def _is_over_tags(row: Row, body: list[Row]) -> bool:
    body = [other for other in body if other != row and len(other) > 1]
    if len(row) < 2 or any(map(is_numeric, row)) or any(other[1] == row[1] for other in body):
        return False
    over_integers = bool(body) and all(is_integer(other[0]) for other in body)
    return bool(tag_columns(row)) or (over_integers and not is_missing(row[0]))


def _usual_ends(row: Row, body: list[Row]) -> tuple[int, int]:
    """Where the ends are if the row is a header: in "head,relation,tail", not side by side."""
    if len(row) < 3 or any(map(is_numeric, row)):
        return 0, 1
    others = [i for i, cell in enumerate(row) if not is_detail(cell)]
    ends = paired_ends(row) or (*others, 0, 0)[:2]
    if len(others) < 2 or not are_node_columns(row[ends[0]], row[ends[1]]):
        return 0, 1
    recurs = any(other[i] in row[:2] for other in body for i in (0, 1))
    return (0, 1) if recurs else (ends[0], ends[1])


def _is_over_row_labels(row: Row, body: list[Row]) -> bool:
    """As pandas and R write a header, and unlike an edge whose source is missing."""
    if row[0] or len(row) < 3 or not body or not all(other[0] for other in body):
        return False
    return not any(map(is_numeric, row[1:3])) or row[1:3] == ["0", "1"]

"""Finds what separates the cells of a text table."""

import re

from vicinal.errors import InputError

NAMES = {"\t": "tabs", "|": "pipes", ";": "semicolons", ",": "commas", " ": "spaces"}
NETWORKX_ROW = re.compile(r"\S+ \S+ \{.*\}")

_TWO_INTEGERS = re.compile(r"-?\d+\s+-?\d+(\s|$)")
_ONLY_TABS = re.compile(r"-?\d+\t *-?\d+( *\t|\s*$)")
_DECIMAL_COMMA = re.compile(r"[^\s,]+ +[^\s,]+ +\d+,\d+")


def unquoted(line: str) -> str:
    """The line with a plain word in place of each quoted stretch."""
    return re.sub(r'"(-?\d+)"|"[^"]*"', lambda found: found[1] or "text", line)


def find_delimiter(name: str, lines: list[str]) -> str:
    """`lines` are neither blank nor comments. A space stands for any run of spaces and tabs."""
    lines = [unquoted(line[:10_000]).strip(" ") for line in lines]
    numeric = [line for line in lines if _TWO_INTEGERS.match(line)]
    if 2 * len(numeric) >= len(lines):
        return "\t" if numeric and all(map(_ONLY_TABS.match, numeric)) else " "
    if NETWORKX_ROW.fullmatch(lines[0]):
        return " "

    def score(mark: str) -> tuple[int, int]:
        integers = re.compile(rf"-?\d+ *[{mark}] *-?\d+ *([{mark}]|$)")
        return sum(bool(integers.match(line)) for line in lines), sum(mark in x for x in lines)

    scores = {mark: score(mark) for mark in "\t|;,"}
    best = max(scores.values())
    spaced = sum(" " in line and not set(line) & set(scores) for line in lines)
    if not best[1] or (not best[0] and best[1] < spaced - 1):
        return " "
    tied = [mark for mark in scores if scores[mark] == best]
    commas = [line for line in lines if "," in line]
    if tied == [","] and all(map(_DECIMAL_COMMA.fullmatch, commas)):
        return " "
    # A comma before a space is prose, and one in a number is a decimal mark.
    if len(tied) > 1 and not any(re.search(r",[^ \d]|\D,\d", line) for line in commas):
        tied = [mark for mark in tied if mark != ","]
    if len(tied) > 1 and tied[0] != "\t":
        raise InputError(
            f"{name}: the cells may be separated by {NAMES[tied[0]]} or by {NAMES[tied[1]]}. "
            "Say which with --delimiter."
        )
    return tied[0]

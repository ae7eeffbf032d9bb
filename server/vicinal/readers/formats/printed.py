"""Tables as psql, mysql, sqlite3 and Markdown print them: with rules, borders and a row count."""

import re
from dataclasses import replace

from vicinal.errors import InputError
from vicinal.readers.cells import is_integer
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.table import read_table
from vicinal.readers.places import error_at
from vicinal.readers.text.layout import ROW_COUNT
from vicinal.readers.text.lines import Text

_BARS = "|│║"
_JOINTS = _BARS + "+┌┬┐├┼┤└┴┘╔╦╗╠╬╣╟╫╢╞╪╡╚╩╝╤╧╥╨╭╮╰╯"
_RULE = re.compile(rf"(?m)^(?=.*[-─═=]{{2}})[-─═=: {_JOINTS}]+$")
_FOOTER = re.compile(rf"(?m)^(?:{ROW_COUNT}|([0-9]{{1,18}}) rows? in set\b.*) *$")
_CHATTER = re.compile(r"(?m)^((mysql|MariaDB \[.*\]|sqlite)>|\w+=[#>]|Time: [0-9]|Bye$).*")
_ONLY_NULLS = re.compile(r"(?m)^ *\|[ |]*$")
_BORDER = re.compile(r"(?m)^ *\||\| *$")
_LINES_ABOVE = 10  # of title or of query


def is_printed(text: Text) -> bool:
    return _first_row(text.sample()[0]) is not None


def _first_row(lines: list[str]) -> int | None:
    """The line beside a rule that has as many columns as it has."""
    for number, line in enumerate(lines[:_LINES_ABOVE]):
        if not _RULE.fullmatch(line) or (width := len(re.findall("[-─═=]+", line))) < 2:
            continue
        barred = bool(set(line) & set(_JOINTS))
        above = [_cells(other, barred) for other in lines[:number]]
        rows = [i for i, cells in enumerate(above) if len(cells) == width]
        if rows == [number - 1]:
            head = above[-1]
            edge = any(map(is_integer, head)) or head[0].startswith(("#", "%"))
            return None if edge else number - 1
        below = "".join(lines[number + 1 : number + 2])
        if not rows and _is_bordered(below) and len(_cells(below, barred)) == width:
            return number + 1
    return None


def _is_bordered(line: str) -> bool:
    return line.lstrip().startswith(tuple(_BARS))


def _cells(line: str, barred: bool) -> list[str]:
    line = line.strip()
    if not barred:
        return line.split()
    return re.split(f"[{_BARS}]", line[1:-1] if _is_bordered(line) else line)


def read_printed(text: Text, edges: EdgeList) -> None:
    text.drop(_first_row(text.sample()[0]) or 0)
    head, *below = [*text.sample()[0][:4], "", "", "", ""][:4]
    bordered, barred = _is_bordered(head), bool(set(head) & set(_BARS))
    # DuckDB puts a line of types under the names.
    typed = head.startswith("│") and _RULE.fullmatch(below[1]) and _is_bordered(below[2])
    types = below.pop(0) if typed else ""
    # A rule under the first row makes it a header, unless that rule closes a box of one row.
    header = bool(_RULE.fullmatch(below[0])) and (not bordered or _is_bordered(below[1]))
    if header and len(_cells(below[1], barred)) > len(_cells(head, barred)):
        sign = "|" if barred else "space"
        message = f"a cell has a {sign} in it, so the columns cannot be told apart. Export as CSV."
        if not _FOOTER.fullmatch(below[1]):
            raise error_at(text.name, text.line + 2 + bool(types), message)
    promised: list[int] = []  # by each footer
    skipped: list[str] = []

    def undress(block: str) -> str:
        promised.extend(int(psql or mysql) for psql, mysql in _FOOTER.findall(block))
        block = block.replace(types, "")
        for pattern in (_FOOTER, _RULE, _CHATTER):
            block = pattern.sub("", block)
        for bar in _BARS[1:]:
            block = block.replace(bar, "|")
        skipped.extend(_ONLY_NULLS.findall(block))
        return _BORDER.sub("", block) if bordered else block

    text.rewrite(undress)
    options = replace(
        edges.options,
        delimiter="|" if barred else " ",
        header=True if header else edges.options.header,
        comments="none",
        quotes=False,
    )
    before = edges.count + edges.summary.filtered
    read_table(text, edges, options)
    edges.summary.format = "printed table"
    found = edges.count + edges.summary.filtered - before + len(skipped)
    if promised and sum(promised) != found and options.check_counts:
        raise InputError(
            f"{text.name}: the footer counts {sum(promised):,} rows, but there are {found:,}. "
            "Pass --no-check-counts to read it as it is."
        )

"""Works out a text table's layout from its first lines, and drops those above the first row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from vicinal.errors import InputError
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import header_or_edge, show
from vicinal.readers.text.comments import (
    MARKS,
    CommentsAmongNames,
    blank_comments,
    is_marked,
    is_remark,
)
from vicinal.readers.text.delimiters import NETWORKX_ROW, find_delimiter
from vicinal.readers.text.headers import Row, Verdict, filled, find_start, has_integer_ids
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Dialect, split
from vicinal.readers.vocabulary import named_ends

Cleaner = Callable[[int, str], str]
ROW_COUNT = r"\(([0-9]{1,18}) ?[^\W\d][\w ]*\)"  # psql's "(2 rows)", in any language
_ARROWS = {"->", "--", "=>", "<->", "\N{RIGHTWARDS ARROW}"}


@dataclass
class Layout:
    dialect: Dialect
    first: Row  # the header, or else the first edge
    line: int  # where that stands
    verdict: Verdict
    names: list[str] | None = None
    ends: tuple[int, int] = (0, 1)  # unless the names or the user say otherwise
    body: list[Row] = field(default_factory=list)  # the first rows of edges
    titles: list[int] = field(default_factory=list)  # their lines
    preamble: list[tuple[int, str]] = field(default_factory=list)  # the comments above the table

    @property
    def has_header(self) -> bool:
        return self.verdict in (Verdict.HEADER, Verdict.WORDS_OVER_INTEGERS)


def find_layout(text: Text, options: ReadOptions) -> Layout | None:
    """None when there is no row at all."""
    marks = options.comment_marks
    preamble = text.drop_while(is_remark if marks is None else lambda line: is_marked(line, marks))
    lines, _ = text.sample()
    delimiter = options.separator
    if lines and (hint := re.fullmatch(r'"?sep=([\t,;|])"?', lines[0].strip(" "))):  # Excel's
        delimiter = delimiter or hint[1]
        text.drop(1)
        del lines[0]
    plain = ["" if is_marked(line, MARKS if marks is None else marks) else line for line in lines]
    if marks is None and _has_marked_ids(lines, plain):
        plain = ["" if is_remark(line) else line for line in lines]
    content = [line for line in plain if line.strip()]
    if not content:
        return None
    dialect = Dialect(delimiter or find_delimiter(text.name, content), options.quotes)
    networkx = dialect.delimiter == " " and NETWORKX_ROW.fullmatch(content[0].strip())
    if dialect.delimiter == " ":
        dialect = replace(dialect, clean=_networkx_data if networkx else _end_remarks)
    elif dialect.delimiter == "|":
        dialect = replace(dialect, clean=_blank_row_counts)
    rows, numbers = _sample_rows(text, plain, dialect)
    if not rows:
        return None

    if options.format is None and _is_square_matrix(rows):
        raise InputError(
            f"{text.name} looks like a dense adjacency matrix, which is not read. Save it in "
            "Matrix Market form, or pass --format edges if it is an edge list after all."
        )
    start, verdict = find_start(rows, options)
    layout = Layout(dialect, rows[start], numbers[start], verdict, titles=numbers[:start])
    if verdict is Verdict.AMBIGUOUS:
        what = f"{text.name}, line {layout.line}: {show(dialect.delimiter.join(layout.first))}"
        raise header_or_edge(what, f"--skip {layout.line - 1} --header" if start else "--header")
    above = enumerate(lines[: layout.line - text.line], text.line)
    layout.preamble = preamble + [(n, line) for n, line in above if is_marked(line)]
    layout.body = body = rows[start + layout.has_header :]
    if layout.has_header:
        layout.names = layout.first
        text.drop(layout.line + "".join(layout.first).count("\n") + 1 - text.line)
    elif networkx:
        layout.names = ["source", "target", "weight"]
    elif not _names_in_comment(text, layout) and layout.titles:
        text.drop(layout.line - text.line)
    if not layout.names and all(len(row) > 2 and row[1] in _ARROWS for row in body):
        layout.ends = (0, 2)
    if dialect.delimiter == " " and not networkx and not has_integer_ids(body):
        dialect = replace(dialect, clean=Dialect.clean)
    blank, tidy = _comment_cleaner(text.name, layout, body, marks), dialect.clean
    layout.dialect = replace(dialect, clean=lambda line, block: tidy(line, blank(line, block)))
    return layout


def _has_marked_ids(lines: list[str], plain: list[str]) -> bool:
    """Whether "#so" must be an id: nothing else is there, or it also stands in a later cell."""
    if not any(line.strip() for line in plain):
        return True
    if all(re.match(r"\s*(-?\d+[\s,;|]+-?\d|$)", line) for line in plain):
        return False
    second_cell = re.compile(rf'[^\s,;|]+[\s,;|]+"?[{MARKS}]\w')
    return any(second_cell.match(line) for line in lines if not is_remark(line))


def _sample_rows(text: Text, lines: list[str], dialect: Dialect) -> tuple[list[Row], list[int]]:
    """The whole rows among `lines`, and where each starts."""
    batches = split(text.name, [(text.line, "\n".join(lines) + "\n")], dialect)
    rows = next(batches).without_blanks()
    if not len(rows):
        next(batches, None)  # raises if a quote is left open
    return rows.lists(), rows.places.numbers.tolist()


def _is_square_matrix(rows: list[Row]) -> bool:
    zeros_and_ones = all(set(row) <= {"0", "1"} and len(row) == len(rows) for row in rows)
    return len(rows) > 2 and zeros_and_ones and all(row[i] == "0" for i, row in enumerate(rows))


def _names_in_comment(text: Text, layout: Layout) -> bool:
    """Takes the names from a last comment such as SNAP's "# FromNodeId ToNodeId"."""
    if not layout.preamble:
        return False
    line, comment = layout.preamble[-1]
    mark = layout.dialect.delimiter
    names = [name.strip() for name in comment.strip(MARKS + " \t").split(mark.strip() or None)]
    # Prose such as "# edges from to" has the words, but not at the front.
    if len(names) != filled(layout.first) or named_ends(names) not in [(0, 1), (1, 0)]:
        return False
    layout.names = names
    text.drop(max([line, *layout.titles]) + 1 - text.line)
    return True


def _comment_cleaner(name: str, layout: Layout, body: list[Row], marks: str | None) -> Cleaner:
    if marks is not None or has_integer_ids(body):
        return lambda line, block: blank_comments(block, MARKS if marks is None else marks)
    delimiter = layout.dialect.delimiter
    marked_ids = any(is_marked(cell) for row in body for cell in row[:2])
    marked_ids |= layout.has_header and delimiter != " "
    return CommentsAmongNames(name, delimiter, len(layout.first), layout.line, marked_ids)


def _end_remarks(line: int, block: str) -> str:
    return re.sub(r"[ \t]#([ \t].*)?(?=\n)", "", block) if "#" in block else block


def _blank_row_counts(line: int, block: str) -> str:
    return re.sub(rf"(?m)^{ROW_COUNT}$", "", block) if ")\n" in block else block


def _networkx_data(line: int, block: str) -> str:
    """Turns the dictionary that `write_edgelist` puts on each line into one cell: its weight."""
    block = re.sub(r" \{(?:[^\n]*?, )?'weight': (?:np\.\w+\()?([^\s,})]+).*", r" \1", block)
    return re.sub(r" \{.*", " none", block)

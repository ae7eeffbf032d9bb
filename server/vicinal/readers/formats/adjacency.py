"""Adjacency lists: a node, maybe a colon, then its neighbours. A node alone is isolated."""

import re
from collections import Counter

import pyarrow.compute as pc

from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import use_own_columns
from vicinal.readers.text.comments import MARKS, CommentsAmongNames, blank_comments, is_marked
from vicinal.readers.text.delimiters import find_delimiter
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Dialect, read_ids, split

_INTEGERS = re.compile(r"[\d\s,;:|-]+")


def _content(text: Text, marks: str = MARKS) -> list[str]:
    return [line for line in text.sample()[0] if line.strip() and not is_marked(line, marks)]


def is_adjacency(text: Text) -> bool:
    """Each node has one row, and rows differ in length more than a damaged edge list's would."""
    lines = _content(text)
    if text.suffix in (".adj", ".adjlist"):
        return True
    if not lines or len({re.split(r"[\s,;:|]", line.strip())[0] for line in lines}) < len(lines):
        return False
    if all(re.fullmatch(r"\s*([^\s,;:|]+:(\s[^:]*)?|\d+:[\d\s,]*)", line) for line in lines):
        return True
    if any(line.startswith("# GMT ") for line in text.sample()[0][1:2]):  # NetworkX wrote it
        return True
    if not all(map(_INTEGERS.fullmatch, lines)):
        return False
    widths = Counter(len(re.findall(r"[\d-]+", line)) for line in lines)
    return len(widths) >= 3 and 2 * max(widths.values()) <= len(lines)


def read_adjacency(text: Text, edges: EdgeList) -> None:
    options = edges.options
    marks = MARKS if options.comment_marks is None else options.comment_marks
    edges.summary.format = "adjacency list"
    use_own_columns(edges, text.name, has_weights=False)
    text.drop_while(lambda line: is_marked(line, marks))
    text.drop(1 if options.header else 0)
    if not (lines := _content(text, marks)):
        return
    integers = all(map(_INTEGERS.fullmatch, lines)) and not options.separator
    delimiter = " " if integers else options.separator or find_delimiter(text.name, lines)
    colons = all(re.match(r"[^:]*:(\s|$)", line) for line in lines)
    among_names = CommentsAmongNames(text.name, delimiter, None, text.line, marked_ids=False)

    def clean(line: int, block: str) -> str:
        sure = integers or options.comments is not None
        block = blank_comments(block, marks) if sure else among_names(line, block)
        if integers:
            return block.translate(str.maketrans(",;:|", "    "))
        return re.sub(r"(?m)^([^:\n]*):", lambda m: m[1] + delimiter, block) if colons else block

    for rows in split(text.name, text.blocks(), Dialect(delimiter, options.quotes, clean)):
        rows = rows.without_blanks()
        nodes = read_ids(rows.column(0), rows.places)
        row, cell = rows.spread(1)
        neighbours = rows.cells.take(cell)
        present = pc.not_equal(neighbours, "").to_numpy(zero_copy_only=False)
        places = rows.places[row[present]]
        edges.add_nodes(nodes, rows.places)
        targets = read_ids(neighbours.filter(present), places)
        edges.add(nodes.take(row[present]), targets, None, places)

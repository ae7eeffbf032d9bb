"""A file of nodes, one a row, so that those without edges exist too."""

import re
from dataclasses import replace

from vicinal.readers.cells import is_missing, is_numeric
from vicinal.readers.edges import EdgeList
from vicinal.readers.streams import Path, open_stream
from vicinal.readers.text.comments import MARKS, blank_comments, is_marked, is_remark
from vicinal.readers.text.delimiters import find_delimiter
from vicinal.readers.text.lines import Text
from vicinal.readers.text.rows import Dialect, read_ids, split
from vicinal.readers.vocabulary import is_node_column, words


def read_node_list(path: Path, edges: EdgeList) -> None:
    options = replace(edges.options, skip=0)
    with open_stream(path) as stream:
        text = Text(stream, options)
        text.drop_while(is_remark)
        lines = [line for line in text.sample()[0] if line.strip() and not is_marked(line)]
        delimiter = find_delimiter(text.name, lines) if lines else " "
        present = [line for line in lines[1:] if not is_missing(re.split("[,;|\t]", line)[0])]
        integers = bool(present) and all(re.match(r"\s*-?\d+\b", line) for line in present)
        if delimiter == " " and not integers:  # a name may have spaces in it
            delimiter = "\t"
        marks = options.comment_marks
        marks = marks if marks is not None else MARKS if integers else ""
        dialect = Dialect(delimiter, options.quotes, lambda _, block: blank_comments(block, marks))
        column = None
        for rows in split(text.name, text.blocks(), dialect):
            rows = rows.without_blanks()
            if column is None and len(rows):
                first = rows[:1].lists()[0]
                named = [i for i, name in enumerate(first) if _is_id_column(name)]
                column = named[0] if named else 0
                known = is_node_column(first[0]) and first[0].isalpha()
                word = not is_numeric(first[0]) and not (first[0] and is_missing(first[0]))
                if named or known or (integers and word):
                    rows = rows[1:]
            edges.add_nodes(read_ids(rows.column(column or 0), rows.places), rows.places)
    edges.summary.note(f"the nodes in {stream.name} exist even if no edge names them.")


def _is_id_column(name: str) -> bool:
    return words(name)[-1:] == ["id"]

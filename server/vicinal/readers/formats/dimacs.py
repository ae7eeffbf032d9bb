"""DIMACS and PACE: "p sp n m" over "a u v w", "p edge" over "e u v", or "p tw" over "u v"."""

import pyarrow.compute as pc

from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import (
    COUNT,
    Counts,
    check_width,
    spaced_rows,
    take_header,
    use_own_columns,
)
from vicinal.readers.text.comments import is_marked
from vicinal.readers.text.lines import Text

PROBLEM = rf"p ([a-z]+) {COUNT} {COUNT}"
_ROWS = {"sp": "a u v w", "max": "a u v w", "edge": "e u v", "edges": "e u v", "col": "e u v"}


def read_dimacs(text: Text, edges: EdgeList) -> None:
    text.drop_while(lambda line: is_marked(line, "c"))
    place, problem = take_header(text, PROBLEM, "a problem line, such as 'p sp NODES ARCS'")
    form = _ROWS.get(problem[1], "u v")
    letter, expected = form[0] if form != "u v" else "", f"'{form}'"
    edges.summary.format = f"{'DIMACS' if letter else 'PACE'} 'p {problem[1]}'"
    use_own_columns(edges, text.name, letter == "a")

    counts, since = Counts(place, int(problem[2]), int(problem[3])), edges.count
    for rows in spaced_rows(text, "cn"):  # "n" lines give facts about nodes
        check_width(rows, len(form.split()), expected)
        if letter:
            letters = rows.column(0)
            message = f"expected {expected}, but the line starts with {{}}."
            rows.places.refuse(pc.not_equal(letters, letter), message, letters)
        counts.add(edges, rows, len(letter))
    counts.check(counts.edges, edges.count - since, "edges", edges.options)
    edges.set_direction(letter == "a", since)
    edges.add_range(counts.nodes)

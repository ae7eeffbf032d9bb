"""Matrix Market coordinate files. The entry in row i and column j is an edge from i to j."""

import re

from vicinal.errors import InputError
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

_WIDTHS = {"pattern": 2, "integer": 3, "real": 3, "double": 3, "complex": 4}


def read_matrix_market(text: Text, edges: EdgeList) -> None:
    text.drop_while(lambda line: False)
    _, banner = take_header(
        text,
        rf"(?ai)%%?MatrixMarket matrix coordinate ({'|'.join(_WIDTHS)}) "
        "(general|symmetric|skew-symmetric|hermitian)",
        "a sparse matrix, such as '%%MatrixMarket matrix coordinate real general'",
    )
    field, symmetry = banner[1].lower(), banner[2].lower()
    edges.summary.format = f"Matrix Market {field} {symmetry}"
    width = _WIDTHS[field]
    use_own_columns(edges, text.name, width == 3 and symmetry != "skew-symmetric")
    place, (height, breadth, entries) = _sizes(text, edges)
    if height != breadth:
        raise InputError(f"{place}: the matrix is {height:,} by {breadth:,}; a graph's is square.")

    counts, since = Counts(place, height, entries), edges.count
    for rows in spaced_rows(text, "%"):
        check_width(rows, width, f"the {width} values of a {field} entry")
        counts.add(edges, rows)
    counts.check(entries, edges.count - since, "entries", edges.options)
    edges.set_direction(symmetry == "general", since)
    edges.add_range(counts.nodes)


def _sizes(text: Text, edges: EdgeList) -> tuple[str, list[int]]:
    """Many published files have the size line as a comment, lest it be taken for an edge."""
    for line, comment in reversed(text.drop_while(is_marked)):
        if found := re.fullmatch(rf"[\s%#]+{COUNT}\s+{COUNT}\s+{COUNT}\s*", comment):
            sizes = list(map(int, found.groups()))
            if sizes[0] != sizes[1] == sizes[2]:  # in KONECT's order, with the entries first
                sizes.reverse()
            if not _starts_with_sizes(text, sizes, edges.options.check_counts):
                return f"{text.name}, line {line}", sizes
            break
    place, found = take_header(text, f"{COUNT} {COUNT} {COUNT}", "'rows columns entries'")
    return place, list(map(int, found.groups()))


def _starts_with_sizes(text: Text, commented: list[int], counted: bool) -> bool:
    """An entry on the diagonal looks like a size line too, but the rest does not bear it out."""
    lines, whole = text.sample()
    rows = [line.split() for line in lines if line.strip() and not is_marked(line)]
    if not rows or len(rows[0]) != 3 or not all(re.fullmatch(COUNT, cell) for cell in rows[0]):
        return False
    height, breadth, entries = sizes = list(map(int, rows[0]))
    if sizes == commented or max(height, breadth) > commented[0]:
        return True
    if height != breadth or (whole and len(rows) == commented[2] != entries + 1):
        return False
    ends = [int(cell) for row in rows[1:] for cell in row[:2] if re.fullmatch(COUNT, cell)]
    enough = not counted or entries == len(rows) - 1 or (not whole and entries >= len(rows))
    return enough and max(ends, default=0) <= height

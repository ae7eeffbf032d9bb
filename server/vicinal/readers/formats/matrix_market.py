"""Matrix Market coordinate files. The entry in row i and column j is an edge from i to j."""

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
    text.drop_while(is_marked)
    place, sizes = take_header(text, f"{COUNT} {COUNT} {COUNT}", "'rows columns entries'")
    height, breadth, entries = map(int, sizes.groups())
    if height != breadth:
        raise InputError(f"{place}: the matrix is {height:,} by {breadth:,}; a graph's is square.")

    counts, since = Counts(place, height, entries), edges.count
    for rows in spaced_rows(text, "%"):
        check_width(rows, width, f"the {width} values of a {field} entry")
        counts.add(edges, rows)
    counts.check(entries, edges.count - since, "entries", edges.options)
    edges.set_direction(symmetry == "general", since)
    edges.add_range(counts.nodes)

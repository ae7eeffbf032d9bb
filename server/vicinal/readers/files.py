"""Recognises each file's format and hands it to that format's reader."""

import os
import re
from collections.abc import Callable, Sequence
from itertools import dropwhile

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.adjacency import is_adjacency, read_adjacency
from vicinal.readers.formats.dimacs import PROBLEM, read_dimacs
from vicinal.readers.formats.documents import read_gexf, read_gml, read_graphml
from vicinal.readers.formats.json_records import is_json_lines, read_json, read_json_lines
from vicinal.readers.formats.konect import BANNER, read_konect
from vicinal.readers.formats.lakes import lake_kind, read_lake, refuse_part_of_lake
from vicinal.readers.formats.matrix_market import read_matrix_market
from vicinal.readers.formats.metis import is_metis, read_metis
from vicinal.readers.formats.pajek import read_pajek
from vicinal.readers.formats.printed import is_printed, read_printed
from vicinal.readers.formats.table import read_table
from vicinal.readers.formats.typed import read_parquet
from vicinal.readers.options import FORMAT_ALIASES, TABLE_FORMATS
from vicinal.readers.streams import Path, open_stream
from vicinal.readers.text.comments import is_marked
from vicinal.readers.text.lines import Text

_READERS: dict[str, Callable[[Text, EdgeList], None]] = {
    "edges": read_table,
    "printed": read_printed,
    "jsonl": read_json_lines,
    "json": read_json,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "gml": read_gml,
    "pajek": read_pajek,
    "adjacency": read_adjacency,
    "konect": read_konect,
    "mtx": read_matrix_market,
    "metis": read_metis,
    "dimacs": read_dimacs,
}
# How the text starts, past any comment lines.
_SIGNATURES = {
    "graphml": r"(?s)(?=<).*?<(\w+:)?graphml[\s>]",
    "gexf": r"(?s)(?=<).*?<(\w+:)?gexf[\s>]",
    "json": r"""\{\s*("|\Z)|\[\s*([\[{]|\]?\Z|("[^"]*"|[-\d.]+)\s*,.*\]$)""",
    "gml": r'((Creator|Version)\s.*\s+)*graph\s*\[|Creator "',
    "pajek": r"\*(vertices|network)\s",
}
_FOREIGN = {
    "XML or HTML": r"<(\?xml|!DOCTYPE|html)",
    "DOT": r"(strict\s+)?(di)?graph\b.*\{",
    "a table printed a field to a line": r"-\[ RECORD 1 \]|\*+ 1\. row \*",
}
_SIGNATURE_CHARACTERS = 1 << 16


def read_files(paths: Sequence[Path], edges: EdgeList, tables_only: bool = False) -> None:
    parts = [part for path in paths for part in _parts(path)]
    edges.parts = len(parts)
    formats = []
    for part in parts:
        edges.summary.format = ""
        details = []
        if os.path.isdir(part):
            read_lake(part, edges)
        else:
            details = _read_file(part, edges, tables_only)
        if edges.summary.format:
            formats.append(", ".join([edges.summary.format, *details]))
    if tables_only:  # One source with many targets is usual here.
        edges.suspects = [suspect for suspect in edges.suspects if suspect.side]
    edges.summary.format = "; ".join(dict.fromkeys(formats))
    if len(parts) > 1:
        edges.summary.format += f"; {len(parts):,} files"


def _parts(path: Path) -> list[Path]:
    """A folder stands for its files, but for those such as Spark's _SUCCESS and .crc files."""
    if not os.path.isdir(path) or lake_kind(path):
        return [path]
    names = sorted(name for name in os.listdir(path) if not name.startswith((".", "_")))
    return [part for name in names for part in _parts(os.path.join(path, name))]


def _read_file(path: Path, edges: EdgeList, tables_only: bool) -> list[str]:
    """Returns what is worth saying about how the file was stored."""
    asked = edges.options.format
    with open_stream(path) as stream:
        details = [stream.compression] if stream.compression else []
        if asked == "parquet" or (not asked and stream.head.startswith(b"PAR1\x15")):
            if not asked and stream.path:
                refuse_part_of_lake(stream.path)
            read_parquet(stream, edges)
            return details
        text = Text(stream, edges.options)
        chosen = FORMAT_ALIASES.get(asked, asked) if asked else _recognise(text, edges, tables_only)
        if tables_only and not asked and chosen not in TABLE_FORMATS:
            raise InputError(
                f"{text.name} is a whole graph ({chosen}), but a table is needed here."
            )
        _READERS[chosen](text, edges)
        return details if text.encoding == "utf-8" else [*details, text.encoding]


def _recognise(text: Text, edges: EdgeList, tables_only: bool) -> str:
    lines = [line.strip() for line in text.sample()[0] if line.strip()] or [""]
    start = "\n".join(dropwhile(lambda line: is_marked(line, "#%/`"), lines))[
        :_SIGNATURE_CHARACTERS
    ]
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.IGNORECASE | re.MULTILINE):
            return "jsonl" if kind == "json" and is_json_lines(text) else kind
    for kind, signature in _FOREIGN.items():
        if re.match(signature, lines[0], re.IGNORECASE):
            raise InputError(
                f"{text.name} looks like {kind}, which is not read. Export its edges as CSV, or "
                "pass --format edges if it is an edge list after all."
            )
    if is_printed(text):
        return "printed"
    if tables_only:
        return "edges"
    if re.match("%%?MatrixMarket", lines[0], re.IGNORECASE):
        return "mtx"
    if re.fullmatch(BANNER, lines[0]):
        return "konect"
    uncommented = " ".join(next((x for x in lines if not is_marked(x, "c")), "").split())
    if re.fullmatch(rf"{PROBLEM}|a \d+ \d+ \d+", uncommented):
        return "dimacs"
    options = edges.options
    if options.ragged or options.header is not None or options.source_column or options.where:
        return "edges"
    return "metis" if is_metis(text) else "adjacency" if is_adjacency(text) else "edges"

"""The names of edge types and of tags, which follow the same rules."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.graph import MAX_TYPES
from vicinal.readers.ids import TEXT, Batch, Block, Numbers, as_text, number
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import listing, show
from vicinal.readers.summary import Summary
from vicinal.readers.text.lines import ENCODING_CURE, UNDECODED

MAX_LABEL_BYTES = 200
_MOST_WARNINGS = 5


def _fault(name: object, noun: str) -> str:
    if not isinstance(name, str) or not name:
        return f"a {noun} is named by text that is not empty, and {name!r:.60} is not."
    if UNDECODED in name or name != name.encode(errors="replace").decode():
        return f"a {noun} has bytes that do not decode. {ENCODING_CURE}"
    if "\0" in name:
        return f"the {noun} {show(name)} has a NUL in it. Take it out."
    if len(name.encode()) > MAX_LABEL_BYTES:
        return f"the {noun} {show(name)} is over the limit of {MAX_LABEL_BYTES} bytes. Shorten it."
    return ""


def label(name: object, noun: str) -> str:
    """A name that a flag or a keyword gives."""
    name = str(name) if type(name) is int or isinstance(name, np.integer) else name
    if fault := _fault(name, noun):
        raise InputError(fault)
    return str(name)


def number_labels(blocks: list[Block], noun: str, summary: Summary) -> tuple[list[str], Numbers]:
    """The distinct labels in order, and each row's as its place among them."""
    texts: list[Batch] = [as_text(block.labels) for block in blocks]
    if not any(map(len, texts)):
        return [], np.empty(0, np.uint32)
    distinct = pc.unique(pa.chunked_array(texts, TEXT))
    if noun == "type" and len(distinct) > MAX_TYPES:
        raise InputError(
            f"--type-column has {len(distinct):,} different values, and a graph has at most "
            f"{MAX_TYPES} types. Name another column, or choose rows with --where."
        )
    names = sorted(distinct.to_pylist())
    forms: dict[str, str] = {}
    for name in names:
        twin = forms.setdefault(unicodedata.normalize("NFKC", name).casefold().strip(), name)
        if twin != name and len(summary.warnings) < _MOST_WARNINGS:
            summary.warn(f"{twin!a} and {name!a} are two {noun}s. To join them, spell them alike.")
        if fault := _fault(name, noun):
            for block, text in zip(blocks, texts, strict=True):
                if (row := pc.index(text, name).as_py()) >= 0:
                    raise InputError(f"{block.places.at(row)}: {fault}")
    return names, np.concatenate(number(texts)[1])


def default_types(options: ReadOptions, known: Sequence[str] | None) -> tuple[str, ...] | None:
    """In order. With no `known` types, any name will do."""
    asked = options.default_types
    if asked is None:
        return None
    if isinstance(asked, str) and asked not in (known or ()):
        asked = [name.strip() for name in asked.split(",") if name.strip()]
    given = asked if isinstance(asked, Iterable) and not isinstance(asked, str | bytes) else [asked]
    names = tuple(sorted({label(name, "type") for name in given}))
    if not names:
        raise InputError("--default-types names no type. Name one, or leave it out for all.")
    if len(names) > MAX_TYPES:
        raise InputError(f"--default-types names over {MAX_TYPES} types, which is the limit.")
    if known is not None and (unknown := [name for name in names if name not in known]):
        raise InputError(
            f"--default-types names {show(unknown[0])}, which no edge has. "
            f"The types are {listing(map(show, known), MAX_TYPES) or 'none'}."
        )
    return names

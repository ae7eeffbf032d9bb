"""The ids that are like some text: for completing one as it is typed, or for mending a slip."""

import re
import string
from bisect import bisect_left
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from itertools import chain, islice
from typing import Any

import numpy as np

from vicinal._core import lib, pointer
from vicinal.graph import Names
from vicinal.index.catalog import Catalog

_LONGEST_MENDED = 64  # Characters.
_MOST_DIGITS = 40
_LETTERS = string.ascii_letters + string.digits + "_-. "


def matching(catalog: Catalog, text: str, limit: int) -> list[str]:
    """Those that begin with the text, in order of ids. Then near ones, the nearest first."""
    indexed = _present(catalog, _beginning_with(catalog, text), limit)
    new = [node for node in _new_ids(catalog) if node.startswith(text)]
    order = int if catalog.integer_ids else None
    found = sorted({*indexed, *_present(catalog, iter(sorted(new, key=order)), limit)}, key=order)
    if len(found) < limit and 0 < len(text) <= _LONGEST_MENDED:
        tried = {*_slips(text, string.digits if catalog.integer_ids else _LETTERS)}
        for stem in text[: len(text) // 2 + 1], text[: len(text) // 2 + 1].capitalize():
            tried.update(islice(_beginning_with(catalog, stem), limit))
        near = _present(catalog, iter(sorted(tried - {*found})), len(tried))
        by_spelling = {node.casefold(): node for node in near}
        found += map(
            by_spelling.__getitem__, get_close_matches(text.casefold(), by_spelling, limit, 0.5)
        )
    return found[:limit]


def _present(catalog: Catalog, ids: Iterator[str], limit: int) -> list[str]:
    """The first of these that are in the graph, as it spells them."""
    found: list[str] = []
    while len(found) < limit and (some := list(islice(ids, limit))):
        nodes = catalog.nodes(some)
        nodes = nodes[nodes != lib.VC_NONE]
        found += catalog.text(pointer(nodes), len(nodes))
    return found[:limit]


def _new_ids(catalog: Catalog) -> list[str]:
    nodes = np.arange(catalog.manifest.nodes, catalog.numbered, dtype=np.uint32)
    return catalog.text(pointer(nodes), len(nodes))


def _beginning_with(catalog: Catalog, text: str) -> Iterator[str]:
    """Of the index's own ids, which are sorted."""
    ids, places = catalog.ordered_ids, range(catalog.manifest.nodes)

    def between(low: Any, high: Any, key: Callable[[int], Any]) -> range:
        return places[bisect_left(places, low, key=key) : bisect_left(places, high, key=key)]

    def spelt(place: int) -> bytes:
        if isinstance(ids, Names):
            return ids.text[ids.offsets[place] : ids.offsets[place + 1]].tobytes()
        return b"%d" % ids.item(place)

    if catalog.integer_ids:
        runs = (between(*bounds, lambda place: int(spelt(place))) for bounds in _ranges(text))
        return (spelt(place).decode() for place in chain.from_iterable(runs))
    low = text.encode(errors="surrogatepass")
    return (spelt(place).decode() for place in between(low, low + b"\xff", spelt))


def _ranges(text: str) -> Iterator[tuple[float, float]]:
    """Of the integers that are written with this beginning."""
    if text in ("", "-", "0"):
        yield {"": (-np.inf, np.inf), "-": (-np.inf, 0), "0": (0, 1)}[text]
    elif re.fullmatch(r"-?[1-9][0-9]*", text):
        for scale in (10**more for more in range(_MOST_DIGITS - len(text))):
            least = int(text) * scale
            yield (least, least + scale) if least > 0 else (least - scale + 1, least + 1)


def _slips(text: str, letters: str) -> Iterator[str]:
    """What a wrong case, or one wrong key, may have been meant for."""
    yield from (text.strip(), text.lower(), text.upper(), text.title(), text.capitalize())
    for i in range(len(text) + 1):
        before, after = text[:i], text[i:]
        yield before + after[1:]
        yield before + after[1:2] + after[:1] + after[2:]
        for letter in letters:
            yield from (before + letter + after, before + letter + after[1:])

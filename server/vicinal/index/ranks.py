"""Ranked sets of nodes, in which the core finds a member's rank with one read."""

import numpy as np

from vicinal._core import Array
from vicinal.index.sections import MappedFile

_WORD = 32


def ranked_set(is_member: Array) -> Array:
    """A word for every 32 nodes: a bit for each, and then the number of members before them."""
    padded = np.append(is_member, np.zeros(-len(is_member) % _WORD, bool)).reshape(-1, _WORD)
    counts = padded.sum(axis=1)
    bits = np.packbits(padded, bitorder="little").view(np.uint32)
    before = (counts.cumsum() - counts).astype(np.uint64)
    return np.asarray(bits | before << np.uint64(_WORD))


def read_ranked_set(file: MappedFile, section: str, nodes: int) -> Array:
    return file.array(section, np.uint64, -(-nodes // _WORD))


def members(words: Array, nodes: int) -> Array | None:
    """Whether each node is in a set, or None if the set contradicts itself."""
    bits = words.astype(np.uint32).view(np.uint8)
    is_member = np.unpackbits(bits, count=nodes, bitorder="little").view(bool)
    return is_member if np.array_equal(ranked_set(is_member), words) else None

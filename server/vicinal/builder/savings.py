"""Which nodes an index of format 2 leaves out: of the records, and of the hubs' trees.

Each saving needs a few arrays of its own, and is made only where it is sure to pay for them.
"""

import numpy as np

from vicinal._core import Array, adjacency, check, lib, pointer
from vicinal.graph import Adjacency
from vicinal.index.anchors import NODE_MASK, Borrowing
from vicinal.index.ranks import ranked_set

_LEAST_RECORD_BYTES = 48
_ANCHOR_BYTES = 12  # With its step.
_EXITS_BYTES = 12  # Their number, and padding.
_SECTIONS_BYTES = 384  # The padding of three.


def pays(saved: float, nodes: int) -> bool:
    """Whether saving so many bytes is worth a ranked set, and the sections that go with it."""
    return saved > nodes / 4 + _SECTIONS_BYTES


def no_anchors(nodes: int) -> Array:
    return np.arange(nodes, dtype=np.uint32)


def borrows(anchors: Array) -> Array:
    return np.asarray(anchors != no_anchors(len(anchors)))


def find_anchors(arcs: Adjacency, directed: bool) -> Array:
    """Each node's anchor in the direction of `arcs`, or the node itself."""
    nodes = len(arcs.first) - 1
    anchors = no_anchors(nodes)
    if directed:
        one_way_on = np.diff(arcs.first) == 1
        tails = np.flatnonzero(one_way_on)
        heads = arcs.head[arcs.first[tails]]
        anchors[tails] = np.where(one_way_on[heads], tails, heads)
    else:
        check(lib.vc_find_anchors(nodes, adjacency(arcs), pointer(anchors)))
    saved = int(borrows(anchors).sum()) * (_LEAST_RECORD_BYTES - _ANCHOR_BYTES)
    return anchors if pays(saved, nodes) else no_anchors(nodes)


def borrowing(anchors: Array, arcs: Adjacency) -> Borrowing | None:
    """The catalog's form of `anchors`. Where arcs have weights, a borrower has just one."""
    borrowers = borrows(anchors)
    if not borrowers.any():
        return None
    steps = None if arcs.weight is None else arcs.weight[arcs.first[:-1][borrowers]]
    return Borrowing(ranked_set(borrowers), anchors[borrowers], steps)


def record_holders(anchors: Array) -> Array:
    """The node whose record each node uses."""
    return anchors & NODE_MASK


def tree_nodes(arcs: list[Adjacency], dead_ends: Array, hubs: Array) -> int:
    """How many nodes the hubs' trees should hold: all, or all but the dead ends."""
    nodes, left_out = len(dead_ends), dead_ends.copy()
    left_out[hubs] = False
    kept = nodes - int(left_out.sum())
    node_bytes = max(nodes - 1, 1).bit_length() / 8
    saved = len(arcs) * len(hubs) * (nodes - kept) * node_bytes - 4 * kept
    for side in arcs:
        exits = np.minimum(np.diff(side.first)[left_out], len(hubs))
        exits = exits[exits > 0]
        choices = len(hubs) * np.ceil(np.log2(exits)) / 8
        saved -= float((_EXITS_BYTES + exits * node_bytes + choices).sum())
    return kept if kept and pays(saved, nodes) else nodes

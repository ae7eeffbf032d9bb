"""A set of nodes, such as those of a tag. It never changes."""

from functools import cached_property, lru_cache

import numpy as np

from vicinal._core import Array, lib


class NodeSet:
    def __init__(self, nodes: Array) -> None:
        """`nodes` ascend."""
        self.nodes = nodes

    @classmethod
    def of(cls, nodes: Array) -> "NodeSet":
        """From nodes in any order, which may repeat or be VC_NONE."""
        nodes = np.sort(nodes)
        return cls(nodes[nodes != np.append(nodes[1:], np.uint32(lib.VC_NONE))])

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def bits(self) -> Array:
        """A bit for each node, up to its last or further."""
        return _flipped(np.empty(0, np.uint8), self.nodes)

    def changed(self, gained: Array, lost: Array) -> "NodeSet":
        """The two ascend, and share no node. It is the same set if they make no difference."""
        gained, lost = gained[~self._has(gained)], lost[self._has(lost)]
        if not len(gained) and not len(lost):
            return self
        kept = np.delete(self.nodes, self.nodes.searchsorted(lost))
        changed = NodeSet(np.insert(kept, kept.searchsorted(gained), gained))
        if "bits" in vars(self):  # So that no query of a large set waits for them again.
            changed.bits = _flipped(self.bits, np.append(gained, lost))
        return changed

    def _has(self, nodes: Array) -> Array:
        return np.asarray(self.nodes.searchsorted(nodes, "right") > self.nodes.searchsorted(nodes))


EMPTY = NodeSet(np.empty(0, np.uint32))


def _flipped(bits: Array, nodes: Array) -> Array:
    """The nodes are distinct."""
    flips = np.zeros(max(len(bits), int(nodes.max()) // 8 + 1 if len(nodes) else 0), np.uint8)
    np.add.at(flips, nodes >> 3, np.uint8(1) << (nodes & 7).astype(np.uint8))
    flips[: len(bits)] ^= bits
    return flips


@lru_cache(maxsize=16)
def bits_of_any(*sets: NodeSet) -> Array:
    union = np.zeros(max(len(one.bits) for one in sets), np.uint8)
    for one in sets:
        union[: len(one.bits)] |= one.bits
    return union

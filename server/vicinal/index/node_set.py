"""A set of nodes, such as those of a tag. It never changes."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from vicinal._core import Array, lib, pointer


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
    def _bits(self) -> Array:
        bits = np.zeros(int(self.nodes.max(initial=0)) // 8 + bool(len(self.nodes)), np.uint8)
        np.bitwise_or.at(bits, self.nodes >> 3, np.uint8(1) << (self.nodes & 7).astype(np.uint8))
        return bits

    @cached_property
    def fields(self) -> dict[str, Any]:
        """Those of a vc_set, which lasts as long as this does."""
        return {"bits": pointer(self._bits), "nodes": 8 * len(self._bits)}

    def changed(self, gained: Array, lost: Array) -> "NodeSet":
        """The two ascend, and share no node. It is the same set if they make no difference."""
        gained, lost = gained[~self._has(gained)], lost[self._has(lost)]
        if not len(gained) and not len(lost):
            return self
        kept = np.delete(self.nodes, self.nodes.searchsorted(lost))
        return NodeSet(np.insert(kept, kept.searchsorted(gained), gained))

    def _has(self, nodes: Array) -> Array:
        return np.asarray(self.nodes.searchsorted(nodes, "right") > self.nodes.searchsorted(nodes))


EMPTY = NodeSet(np.empty(0, np.uint32))


@lru_cache(maxsize=16)
def union(*sets: NodeSet) -> NodeSet:
    return sets[0] if len(sets) == 1 else NodeSet.of(np.concatenate([one.nodes for one in sets]))

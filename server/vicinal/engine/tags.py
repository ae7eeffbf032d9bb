"""The tags of a graph after some changes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from vicinal._core import Array
from vicinal.index import Catalog
from vicinal.index.node_set import EMPTY, NodeSet
from vicinal.live.change import Change


def changed_tags(before: Catalog, after: Catalog, changes: Sequence[Change]) -> dict[str, NodeSet]:
    """`after` gives the nodes their numbers. A node that is removed loses its tags for good."""
    tags, removed = dict(before.tags), set[str]()
    members = defaultdict[str, dict[str, bool]](dict)  # By tag and id: the last word on it.
    for change in changes:
        removed.update(change.remove_nodes)
        for said in members.values():
            said.update(dict.fromkeys(said.keys() & change.remove_nodes, False))
        for name, ids in change.untag:
            members[name].update(dict.fromkeys(ids, False))
        for name, ids in change.tag:
            tags.setdefault(name, EMPTY)
            members[name].update(dict.fromkeys(ids, True))
    if not tags:
        return tags
    gone = _nodes(before, removed)
    for name in tags if len(gone) else members.keys() & tags:
        said = members.get(name, {})
        gained = _nodes(after, filter(said.__getitem__, said))
        lost = np.setdiff1d(np.union1d(gone, _nodes(before, said)), gained)
        tags[name] = tags[name].changed(gained, lost)
    return tags


def _nodes(catalog: Catalog, ids: Iterable[str]) -> Array:
    return NodeSet.of(catalog.nodes(list(ids))).nodes

"""Tags: named sets of nodes, from a table of nodes and tags or from a mapping."""

import os
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.files import read_files
from vicinal.readers.formats.typed import to_arrow, typed_ids
from vicinal.readers.ids import TEXT, Block
from vicinal.readers.labels import label
from vicinal.readers.options import TagOptions
from vicinal.readers.places import Places, show

# The options that hold for a file of tags as they do for the edges.
TEXT_RULES = ("encoding", "quotes", "comments")


def read_tags(source: object, edges: EdgeList) -> None:
    if isinstance(source, str | os.PathLike):
        table = EdgeList(TagOptions(**{name: getattr(edges.options, name) for name in TEXT_RULES}))
        read_files([source], table, tables_only=True)
        rows = zip(table.sources, table.targets, table.places, strict=True)
        edges.tagged += [Block([nodes], places, tags) for nodes, tags, places in rows]
    elif isinstance(source, Mapping):
        for key, members in source.items():
            edges.tags[name := label(key, "tag")] = np.empty(0, np.uint32)
            where = f"the tag {show(name)}"
            if isinstance(members, str | bytes) or not isinstance(members, Iterable):
                raise InputError(f"{where} takes a list of ids, not {show(members)}.")
            nodes = to_arrow(members if hasattr(members, "dtype") else list(members), where)
            places = Places(where, np.arange(1, len(nodes) + 1), "item")
            tags = pa.repeat(pa.scalar(name, TEXT), len(nodes))
            edges.tagged.append(Block([typed_ids(nodes, places)], places, tags))
    else:
        kind = type(source).__name__
        raise InputError(f"tags is a file, or a mapping from each name to ids, not a {kind}.")

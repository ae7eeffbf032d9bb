"""Builds the valid indexes that the fuzzers edit: FOLDER/N/index, and its arrays in FOLDER/N/flat.

A flat file is pieces, each after its size in 8 bytes, in the order that core.c reads them.
"""

import random
import sys
from itertools import product
from pathlib import Path

import numpy as np

from support.graphs import make_case
from support.views import Model

CATALOG = ("position", "hubs", "dead_ends", "integers", "name_offsets", "name_text")
TREES = ("tree_set", "tree_nodes")
BORROWING = ("borrowers", "anchors", "steps")
SIDE = ("offsets", "records", "first", "head", "weight", "trees")
SIDE += ("types", "more.first", "more.head", "more.weight", "more.types")


def pieces(engine):
    def section(file, name):
        return file.array(name, np.uint8).tobytes() if name in file else b""

    about, catalog = engine.catalog.manifest, engine.catalog.file
    facts = [about.nodes, about.hubs, about.hub_bits, about.directed, about.weighted]
    facts += [about.zero_weights, "direct_slots" in catalog, about.shards[0].end]
    facts += [about.format, about.tree_nodes]
    yield np.array(facts, np.uint32).tobytes()
    yield from (section(catalog, name) for name in CATALOG + TREES)
    yield section(catalog, "direct_slots") + section(catalog, "hashed_slots")
    sides = about.sides[0], about.sides[-1]
    yield from (section(catalog, f"{side}.{name}") for side, name in product(sides, BORROWING))
    yield engine.catalog.default_types.tobytes() if about.typed else b""
    for shard, side, name in product(engine.shards, sides, SIDE):
        yield section(shard.file, f"{side}.{name}")


def write_flat(folder, index):
    flat = (len(piece).to_bytes(8, "little") + piece for piece in pieces(index.engine))
    (folder / "flat").write_bytes(b"".join(flat))


kinds = product(["families", "social", "grid"], [False, True], ["unweighted", "zeros", "wide"])
for i, kind in enumerate(kinds):
    case, folder = make_case(*kind), Path(sys.argv[1], str(i))
    spell = [int, lambda node: node**9, "n{}".format, int][i % 4]
    case.edges = [(spell(u), spell(v), *weight) for u, v, *weight in case.edges]
    flags = {
        "hubs": (i + 1) % 5,
        "alpha": 2 + i % 2 * 2,
        "index_format": 1 if i % 4 == 3 and i > 6 else 2,
    }
    write_flat(folder, case.build(folder, shards=2, **flags))

typed_kinds = product(["families", "social"], [False, True], ["unweighted", "zeros"])
for number, kind in enumerate(typed_kinds, i + 1):
    model = Model(random.Random(number), *kind, ["follow", "friend"][: 1 + number % 2])
    folder = Path(sys.argv[1], str(number))
    write_flat(folder, model.build(folder, shards=2, hubs=number % 4, alpha=2))

"""Neighbors and k paths agree with NetworkX on every kind of graph, mapped and over the wire."""

import os
import random
from itertools import product

import pytest

from support import overlays
from support.graphs import SHAPES, WEIGHTS, Case, make_case
from support.social import SocialOracle, oracles
from support.wired import WiredIndex

SEED = int(os.environ.get("VICINAL_TEST_SEED", "0"))


@pytest.mark.parametrize(("directed", "weights"), list(product([False, True], WEIGHTS)))
@pytest.mark.parametrize("shape", SHAPES)
def test_before_and_after_changes(shape, directed, weights, tmp_path):
    case = make_case(shape, directed, weights, SEED)
    rng = random.Random(f"{SEED} {shape} {directed} {weights}")
    settings = {"shards": rng.choice([1, 3]), "hubs": rng.choice([0, 2]), "alpha": 1}
    indexes = case.build(tmp_path, **settings), WiredIndex(tmp_path / "index")
    for oracle, index in product(oracles(case.graph, rng), indexes):
        oracle.check_some(index, rng, 2)

    changer = overlays.Changer(case, weights, rng)
    for _ in range(8):
        change = changer.next()
        for index in indexes:
            overlays.apply(index, **change)
    for oracle, index in product(oracles(case.graph, rng), indexes):
        oracle.check_some(index, rng, 2)


def test_text_ids_keep_their_order_as_nodes_are_added(tmp_path):
    rng = random.Random(SEED)
    names = ["".join(rng.choices("abZé7", k=4)) + "x" for _ in range(150)]
    case = Case([("centre", name) for name in names[:100]])
    index = case.build(tmp_path)
    added = [("centre", name) for name in names[100:]]
    overlays.apply(index, add=added)
    case.graph.add_edges_from(added, weight=1)
    assert index.neighbors("centre") == sorted(set(names))
    SocialOracle(case.graph).check_some(index, rng, 10)

"""Random changes, with every kind of query after them, agree with NetworkX, mapped and remote."""

import os
import random
from dataclasses import replace
from itertools import product

import pytest

from support.graphs import SHAPES, WEIGHTS, make_case
from support.oracle import Oracle, number
from support.overlays import Changer, apply
from support.wired import WiredIndex
from vicinal import Status

# Another number here explores other graphs and changes.
SEED = int(os.environ.get("VICINAL_TEST_SEED", "0"))

KINDS = list(product([False, True], WEIGHTS))
SETTINGS = [
    {},
    {"alpha": 0.01, "hubs": 0},
    {"alpha": 1.5, "hubs": 2},
    {"alpha": 1000, "hubs": 0},
    {"alpha": 1000, "hubs": 3},
    {"alpha": 3, "hubs": 5, "index_format": 1},
    {"recipe": "paper"},
]
# Small graphs reach the ways of giving up only under small limits.
LIMITS = [{}, {}, {}, {"edge_work": 40}, {"edge_work": 0}, {"change_work": 150}, {"portals": 40}]


def check(indexes, changer, rng, **avoided):
    case = changer.case
    oracle = Oracle(case, **avoided)
    pairs = [(rng.choice(case.nodes), rng.choice(case.nodes)) for _ in range(10)]
    finite = [d for pair in pairs if (d := oracle.exact(*pair)) < 1e30]
    limit = rng.choice([None, None, number(rng.choice([1, *finite]))])
    for index in indexes:
        info = index.info()
        assert (info.nodes, info.edges) == (len(case.graph), case.graph.number_of_edges())
        oracle.check_all_pairs(index, limit)
        oracle.check_singly(index, pairs, limit)
        for pair in pairs[:5]:
            oracle.check_routes(index, *pair, limit)
        stop = rng.choice([{"search": False}, {"budget": 0}, {"budget": 25}])
        for answer in index.query_many(*zip(*pairs, strict=True), path=True, **avoided, **stop):
            oracle.check_answer(answer, True)
        gone = index.query_many(changer.gone, changer.gone)
        assert all(answer.status is Status.UNKNOWN_NODE for answer in gone)


@pytest.mark.parametrize(("directed", "weights"), KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_query_follows_random_changes(shape, directed, weights, tmp_path):
    rng = random.Random(f"{SEED} {shape} {directed} {weights}")
    case = make_case(shape, directed, weights, SEED)
    mapped = case.build(tmp_path, shards=rng.choice([1, 3]), **rng.choice(SETTINGS))
    indexes = mapped, WiredIndex(tmp_path / "index")
    changer, limits = Changer(case, weights, rng), rng.choice(LIMITS)
    for index in indexes:
        index.engine.limits = replace(index.engine.limits, **limits)
    for turn in range(3):
        for _ in range(rng.randint(1, 4)):
            change = changer.next()
            for index in indexes:
                apply(index, **change)
        check(indexes, changer, rng, **(changer.to_avoid() if turn == 1 else {}))

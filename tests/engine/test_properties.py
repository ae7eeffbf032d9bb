"""All pairs of small graphs agree with NetworkX, mapped and over the wire."""

import os
import random
from itertools import product

import pytest

from support.graphs import SHAPES, WEIGHTS, Case, make_case
from support.oracle import Oracle, number
from support.wired import WiredIndex
from vicinal import Method, Status

# Another number here explores other graphs and settings.
SEED = int(os.environ.get("VICINAL_TEST_SEED", "0"))

SETTINGS = [
    {},
    {"alpha": 0.01, "hubs": 0},
    {"alpha": 0.01, "hubs": 2},
    {"alpha": 1.5, "hubs": 1},
    {"alpha": 2.5, "hubs": 0},
    {"alpha": 3, "hubs": 5},
    {"alpha": 1000, "hubs": 0},
    {"alpha": 1000, "hubs": 3},
    {"alpha": 1, "hubs": 1000},
    {"alpha": 2, "hubs": 4, "index_format": 1},
    {"recipe": "paper", "alpha": 0.1},
    {"recipe": "paper"},
    {"recipe": "paper", "alpha": 12},
    {"recipe": "paper", "alpha": 1000},
]
KINDS = list(product([False, True], WEIGHTS))


def both_ways(case, folder, rng, settings):
    shards = rng.choice([1, 2, 3, 7, len(case.nodes) + 2])
    mapped = case.build(folder, shards=min(shards, 12), seed=rng.randrange(99), **settings)
    mapped = type(mapped)(folder / "index", verify=True)
    return mapped, WiredIndex(folder / "index")


def some_pairs(case, rng, count):
    return [(rng.choice(case.nodes), rng.choice(case.nodes)) for _ in range(count)]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("shape", SHAPES)
def test_plain_graphs_under_every_setting(shape, settings, tmp_path):
    case, rng = make_case(shape, seed=SEED), random.Random(f"{SEED} {shape} {settings}")
    oracle = Oracle(case)
    for index in both_ways(case, tmp_path, rng, settings):
        oracle.check_all_pairs(index)
        oracle.check_singly(index, some_pairs(case, rng, 100))


@pytest.mark.parametrize(("directed", "weights"), KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_option_on_every_kind_of_graph(shape, directed, weights, tmp_path):
    case = make_case(shape, directed, weights, SEED)
    rng = random.Random(f"{SEED} {shape} {directed} {weights}")
    indexes = both_ways(case, tmp_path, rng, rng.choice(SETTINGS))
    for avoid in ([], [*rng.sample(case.nodes, len(case.nodes) // 8), 10**6]):
        oracle = Oracle(case, avoid)
        finite = [d for pair in some_pairs(case, rng, 20) if (d := oracle.exact(*pair)) < 1e30]
        for limit, index in product([None, number(rng.choice([1, *finite]))], indexes):
            oracle.check_all_pairs(index, limit)
            oracle.check_singly(index, some_pairs(case, rng, 30), limit)
            for pair in some_pairs(case, rng, 12):
                oracle.check_routes(index, *pair, limit)


@pytest.mark.parametrize(("directed", "weights"), KINDS)
@pytest.mark.parametrize("stop", [{"search": False}, {"budget": 0}, {"budget": 25}], ids=str)
def test_bounds_hold_when_a_search_is_cut_short(directed, weights, stop, tmp_path):
    case, rng = make_case("grid", directed, weights, SEED), random.Random(SEED)
    sources, targets = zip(*product(case.nodes, repeat=2), strict=True)
    cut_short = Status.BUDGET_SPENT if "budget" in stop else Status.UNSETTLED
    indexes = both_ways(case, tmp_path, rng, {"alpha": 0.5, "hubs": 1})
    for index, avoid in product(indexes, ([], [17])):
        oracle = Oracle(case, avoid)
        answers = index.query_many(sources, targets, path=True, avoid=avoid, **stop)
        for answer in answers:
            oracle.check_answer(answer, True)
        statuses = {answer.status for answer in answers}
        assert statuses - {Status.FOUND, Status.NO_PATH} == {cut_short}
        if cut_short is Status.UNSETTLED:
            assert Method.SEARCH not in {answer.method for answer in answers}


@pytest.mark.parametrize("settings", [SETTINGS[0], SETTINGS[6], *SETTINGS[-3:-1]], ids=str)
def test_a_chain_longer_than_a_byte_counts(settings, tmp_path):
    nodes = list(range(300))
    case, rng = Case([(v, v + 1) for v in nodes[:-1]]), random.Random(SEED)
    for index in both_ways(case, tmp_path, rng, settings):
        assert index.matrix(nodes, nodes).tolist() == [[abs(s - t) for t in nodes] for s in nodes]
        for s, t in [(0, 299), *map(sorted, some_pairs(case, rng, 30))]:
            assert index.path(s, t) == nodes[s : t + 1]
            assert index.path(t, s) == nodes[s : t + 1][::-1]

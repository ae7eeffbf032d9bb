"""Short searches: a router leaves a bridge to the shards, and a brief job takes no long one."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import vicinal
from support.graphs import Case
from support.servers import serve, up
from vicinal import Method, Status
from vicinal.bench.speed import routed
from vicinal.bench.synthetic import social_graph
from vicinal.engine import Engine, Options, Step

SOURCES = 20


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def sparse(request, tmp_path_factory):
    """An index that leaves many pairs open, some pairs, and their distances."""
    edges, rng = np.c_[social_graph(4000, 12, seed=1)], np.random.default_rng(0)
    edges = rng.permuted(edges, axis=1)
    folder = tmp_path_factory.mktemp("sparse") / "index"
    index = vicinal.build(edges, folder, directed=request.param, shards=3, hubs=4, alpha=1)
    ids, size = rng.permutation(np.unique(edges)), edges.max() + 1
    matrix = coo_array((np.ones(len(edges)), edges.T), (size, size))
    exact = shortest_path(matrix, directed=request.param, unweighted=True, indices=ids[:SOURCES])
    rows, targets = rng.integers(SOURCES, size=400), rng.choice(ids, 400)
    return index, ids[rows], targets, exact[rows, targets]


def bridged(engine, sources, targets, exact):
    """The pairs that are one hop longer than their records can prove."""
    job = engine.pairs(sources, targets, Options(search=False), None)
    job.step()
    columns = job.columns()
    found = (columns.status == Status.UNSETTLED) & (columns.lower == exact)
    assert found.sum() > 10
    return sources[found], targets[found], exact[found]


def test_a_bridge_takes_one_round_of_a_few_bytes_and_no_workspace(sparse):
    mapped = sparse[0].engine
    router = Engine(mapped.catalog)
    for source, target, exact in zip(*bridged(mapped, *sparse[1:]), strict=True):
        job, fetched = router.pair(source, target, Options(), None), []
        while job.step(quick=True) is Step.FETCH:
            fetched.append(job.bytes_fetched)
            for shard, request in job.requests():
                job.feed(mapped.shards[shard].answer(request))
        assert job.rows()[0][:5] == (Status.FOUND, Method.SEARCH, 2, exact, exact)
        assert job.bytes_fetched - fetched[-1] == 3 * 32


@pytest.mark.parametrize("version", [2, 3])
def test_a_batch_finds_the_paths_that_mapped_shards_give(sparse, version):
    index, sources, targets, exact = sparse
    router = Engine(index.engine.catalog)
    router.wire_version = version
    ask = sources, targets, Options(path=True), None
    here, there = (routed(index.engine, e.pairs(*ask)).columns() for e in (index.engine, router))
    assert np.array_equal(there.distances, exact)
    assert there.path_ids() == here.path_ids() or version == 2


def test_one_to_many_asks_the_shards_for_its_bridges(sparse):
    index, sources, targets, _ = sparse
    jobs = []
    for version in 2, 3:
        router = Engine(index.engine.catalog)
        router.wire_version = version
        jobs.append(routed(index.engine, router.matrix(sources[:1], targets, Options(), None)))
        assert np.array_equal(
            jobs[-1].columns().distances, index.distances_from(sources[0], targets)
        )
    assert jobs[1].bytes_fetched < jobs[0].bytes_fetched


def test_the_shards_keep_to_the_budget(sparse):
    mapped = sparse[0].engine
    sources, targets, _ = bridged(mapped, *sparse[1:])
    job = routed(mapped, Engine(mapped.catalog).pairs(sources, targets, Options(budget=0), None))
    assert set(job.columns().status) == {Status.BUDGET_SPENT}


@pytest.mark.parametrize("remote", [False, True])
def test_a_brief_job_settles_bridges(sparse, remote):
    mapped = sparse[0].engine
    sources, targets, exact = bridged(mapped, *sparse[1:])
    engine = Engine(mapped.catalog) if remote else mapped
    job = routed(mapped, engine.brief_pairs(sources.tolist(), targets.tolist(), Options(), None))
    assert np.array_equal(job.columns().distances, exact) and job.rounds == 2 * remote


@pytest.mark.parametrize("remote", [False, True])
def test_a_brief_job_leaves_a_long_search_open(remote, tmp_path):
    mapped = Case([(v, v + 1) for v in range(40_000)]).build(tmp_path, hubs=0, alpha=0.01).engine
    engine = Engine(mapped.catalog) if remote else mapped
    job = routed(mapped, engine.brief_pairs([0, 0], [40_000, 1], Options(), None))
    assert list(job.columns().status) == [Status.UNSETTLED, Status.FOUND] and job.rounds <= 7


@pytest.mark.parametrize("asked", ["distance", "path", "avoid"])
def test_a_router_searches_briefly_and_hands_on_what_it_fetched(asked, tmp_path):
    """In a grid, pairs that are near take a short search, and far ones a long one."""
    side = 40
    edges = [(v, v + step) for v in range(side**2) for step in (1, side)]
    mapped = Case(edges).build(tmp_path, hubs=0, alpha=0.3, shards=3).engine
    router, ends = Engine(mapped.catalog), ([0] * 12, [2 * n * side + n for n in range(1, 13)])
    options = Options(path=asked == "path", avoid=[side] if asked == "avoid" else ())
    brief = routed(mapped, router.brief_pairs(*ends, options, None))
    rows = brief.rows()
    assert any(row.status == Status.FOUND and row.rounds > 2 for row in rows)
    left = [i for i, row in enumerate(rows) if row.status == Status.UNSETTLED]
    assert left
    for i in left:
        heir, fresh = (router.pair(ends[0][i], ends[1][i], options, None) for _ in "ab")
        heir.take_over(brief, i)
        [rows[i]], [again] = routed(mapped, heir).rows(), routed(mapped, fresh).rows()
        assert heir.rounds + 5 < rows[i].rounds <= again.rounds
        assert heir.bytes_fetched < fresh.bytes_fetched
    expected = routed(mapped, mapped.pairs(*ends, options, None)).rows()
    assert [(row.status, row.upper) for row in rows] == [
        (row.status, row.upper) for row in expected
    ]


@pytest.mark.parametrize("server", [serve, up])
def test_calls_that_share_a_job_are_exact_and_keep_their_own_budgets(sparse, server):
    index, sources, targets, exact = sparse
    pairs = list(zip(sources.tolist(), targets.tolist(), strict=True))
    open_pairs = [ends.tolist() for ends in bridged(index.engine, *sparse[1:])[:2]]
    with server(index.engine.catalog.folder) as running, running.client() as client:
        for path in False, True:
            answers = {(a.source, a.target): a for a in client.stream(pairs, path=path)}
            assert [answers[pair].distance for pair in pairs] == exact.tolist()
        assert all(len(a.path) == a.distance + 1 for a in answers.values() if a.path)
        spent = client.stream(zip(*open_pairs, strict=True), budget=0)
        assert {answer.status for answer in spent} == {Status.BUDGET_SPENT}

"""A change costs what it changes, at a celebrity too."""

import numpy as np
import pytest

import vicinal
from support.metered import MeteredIndex
from support.overlays import apply, catch_up
from support.servers import serve, wait_until
from support.social import EVERYTHING

either_way = pytest.mark.parametrize("remote", [False, True], ids=["mapped", "remote"])


def fans_of(index, star):
    return index.neighbors(star, limit=EVERYTHING, direction="in", timeout=60)


@either_way
def test_a_small_change_reads_no_long_list(stars, remote):
    graph, folder = stars
    index, fans = MeteredIndex(folder, remote), graph.some_fans(4, 500)
    apply(index, **graph.pending())
    for change in (
        {"add": [graph.edge(fans[0], 1), graph.edge(1, fans[1])]},
        {"remove": [(0, graph.person), (1, graph.fan_of_0)]},
        graph.targets({-7: [0, 1]}),
        {"remove_nodes": [-8]},
        {"tag": {"new": [0, 1]}},
    ):
        _, cost = index.metered(apply, **change)
        assert cost.arcs < 5000 and cost.bytes < graph.followers, change


@either_way
@pytest.mark.parametrize("gone", [[0, 1], [1, 0]], ids=str)
def test_removing_celebrities_is_linear_and_counts_toward_a_fold(stars, remote, gone, monkeypatch):
    monkeypatch.setattr(
        "vicinal.engine.overlay.WORK_A_JOB", 0
    )  # The hub rows have their own limit.
    graph, folder = stars
    index = MeteredIndex(folder, remote)
    before = index.info()
    _, cost = index.metered(apply, remove_nodes=gone)
    edges = graph.edges()
    lost = len(np.unique(edges[(edges[:, :2] < 2).any(axis=1)], axis=0))
    assert index.info().pending == lost + len(gone)
    assert cost.arcs < 8 * lost and cost.bytes < 30 * lost
    assert index.info().overlay_bytes < 250 * lost
    assert before.edges - index.info().edges > 2 * graph.followers
    assert {0, 1}.isdisjoint(index.neighbors(graph.fan_of_both, timeout=60))


@either_way
def test_many_edits_of_one_node_stay_in_order(stars, remote):
    """They come in no order, over several revisions, and the earlier ones stay as they were."""
    graph, folder = stars
    index, rng = MeteredIndex(folder, remote), np.random.default_rng(0)
    fans, earlier = set(fans_of(index, 1)), []
    for _ in range(3):
        earlier.append((index.engine, sorted(fans)))
        lost = rng.choice(sorted(fans), 1500).tolist()
        gained = rng.integers(-3000, graph.followers // 2, 3000)
        gained = gained[(gained < 0) | (gained > 1)].tolist()
        apply(index, add=[graph.edge(fan, 1) for fan in gained], remove=[(fan, 1) for fan in lost])
        fans = fans - {*lost} | {*gained}
    _, edited = index.engine.catalog.edits()
    assert len(np.unique(edited[["tail", "head"]])) == len(edited)
    for engine, expected in [(index.engine, sorted(fans)), *earlier]:
        index._engine = engine
        assert fans_of(index, 1) == expected
        if graph.kind == "typed":
            listed = index.neighbors(1, limit=EVERYTHING, direction="in", types=["0", "1"])
            assert listed == expected


def test_a_shortcut_in_a_chain_shows_after_a_bounded_number_of_rounds(tmp_path):
    chain = np.arange(7000)
    vicinal.build((chain[:-1], chain[1:]), tmp_path / "index", hubs=4, alpha=0.1, shards=2)
    index = MeteredIndex(tmp_path / "index", remote=True)
    _, cost = index.metered(apply, add=[(0, chain[-1])])
    assert index.engine.searching and cost.rounds <= 2048
    assert index.distance(1, chain[-2], timeout=60) == 3
    assert catch_up(index) < 5
    some = chain[::500]
    assert index.distances_from(0, some).tolist() == np.minimum(some, len(chain) - some).tolist()


def test_a_server_folds_after_a_celebrity_is_removed(tmp_path):
    fans = np.arange(1, 3000)
    vicinal.build(
        (np.r_[fans, fans], np.r_[0 * fans, fans + 1]), tmp_path / "index", hubs=2, alpha=1
    )
    flags = "--changes", tmp_path / "log", "--fold-after", 1000
    with serve(tmp_path / "index", *flags) as server, server.client() as client:
        client.change(remove_nodes=[0])
        wait_until(lambda: client.info().pending == 0, what="a fold")
        assert client.distance(1, 3000) == 2999

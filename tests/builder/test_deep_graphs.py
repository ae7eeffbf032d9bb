"""Chains, rings and maps, whose vicinities have hundreds of levels."""

import networkx as nx
import numpy as np
import pytest

import vicinal
from vicinal.builder.trial import Sample


def chain(nodes, closed=False):
    tails = np.arange(nodes if closed else nodes - 1)
    return np.column_stack([tails, (tails + 1) % nodes])


@pytest.fixture
def trials(monkeypatch):
    """For each trial: its alpha, and the levels that its pairs could step through."""
    seen, settled = [], Sample.settled

    def counted(sample, recipe, data, sizes, *more):
        outcome = settled(sample, recipe, data, sizes, *more)
        depths = [np.where(side["boundary"], side["radius"], 0).mean() for side in sizes]
        seen.append((recipe.description.alpha, len(outcome) * (depths[0] + depths[-1])))
        return outcome

    monkeypatch.setattr(Sample, "settled", counted)
    return seen


@pytest.mark.parametrize("directed", [False, True], ids=["path", "directed ring"])
def test_a_trial_steps_through_a_bounded_number_of_levels(tmp_path, trials, directed):
    with vicinal.build(chain(10_000, directed), tmp_path, directed=directed) as index:
        assert index.info().settled > 0.99
        assert list(index.distances_from(0, range(10_000))) == list(range(10_000))
    assert max(levels for _, levels in trials) < 2_100_000


def test_the_planner_gives_up_on_a_long_path_before_the_dearest_trials(tmp_path, trials):
    with vicinal.build(chain(200_000), tmp_path, threads=1) as index:
        assert index.distance(7, 199_000) == 198_993
    assert max(alpha for alpha, _ in trials) < 23


@pytest.mark.parametrize("directed", [False, True])
def test_deep_records_meet_at_the_right_distance(tmp_path, directed):
    """Vicinities are of many depths here, so each way to split a distance is taken."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(150, 2))
    nx.add_path(graph, range(299, 400))
    graph = nx.DiGraph(list(graph.edges)) if directed else graph
    sources = range(0, 400, 7)
    with vicinal.build(list(graph.edges), tmp_path, directed=directed, hubs=0, alpha=6) as index:
        for source in sources:
            expected = nx.single_source_shortest_path_length(graph, source)
            answers = index.query_many([source] * len(expected), list(expected), path=True)
            assert [answer.distance for answer in answers] == list(expected.values())
            assert all(nx.is_path(graph, answer.path) for answer in answers)

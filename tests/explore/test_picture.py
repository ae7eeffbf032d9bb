"""Which paths the picture holds, and how many it says that it holds."""

import networkx as nx
import pytest

from vicinal.explore import layers


def check(graph, source, target):
    paths = [list(map(str, p)) for p in nx.all_shortest_paths(graph, source, target, "weight")]
    picture = layers.draw(paths)
    depth = {node: i for i, layer in enumerate(picture.layers) for node in layer}
    assert (picture.layers[0], picture.layers[-1]) == ([str(source)], [str(target)])
    assert max(map(len, picture.layers)) <= layers.WIDEST_LAYER
    assert all(depth[tail] < depth[head] for tail, head in picture.edges)
    drawn = nx.DiGraph(picture.edges)
    drawn.add_node(str(source))
    traced = list(nx.all_simple_paths(drawn, str(source), str(target)))
    assert len(traced) == picture.paths and all(path in paths for path in traced)
    return picture.paths, len(paths)


@pytest.mark.parametrize("seed", range(20))
def test_every_path_in_the_picture_is_shortest_and_counted(seed):
    graph = nx.connected_watts_strogatz_graph(25, 6, 0.3, seed=seed)
    for number, (u, v) in enumerate(graph.edges):
        graph[u][v]["weight"] = (1, 1, 2, 0)[number % (1 + seed % 4)]
    for target in 0, 7, 12:
        check(graph, 0, target)


def test_a_layer_that_is_too_wide_is_cut():
    assert check(nx.complete_bipartite_graph(2, 30), 0, 1) == (layers.WIDEST_LAYER, 30)


def test_an_edge_of_weight_zero_is_drawn_one_way():
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (0, 2, 1), (1, 2, 0), (1, 3, 1), (2, 3, 1)])
    assert check(graph, 0, 3) == (3, 4)

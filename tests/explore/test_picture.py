"""Which paths the picture holds, and how many it says that it holds."""

import networkx as nx
import pytest

import vicinal
from support.explorer import chromium, explorer

WIDEST_LAYER = 8

ARRANGE = """async (paths) => {
    const picture = (await import("./layers.js")).arrange(paths);
    return [picture.layers, picture.edges, Number(picture.paths)];
}"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("picture") / "index"
    vicinal.build([(1, 2)], folder)
    with explorer(folder) as address, chromium() as browser:
        page = browser.new_page()
        page.goto(address)
        yield page


def check(page, graph, source, target):
    paths = [list(map(str, p)) for p in nx.all_shortest_paths(graph, source, target, "weight")]
    layers, edges, count = page.evaluate(ARRANGE, paths)
    depth = {node: i for i, layer in enumerate(layers) for node in layer}
    assert (layers[0], layers[-1]) == ([str(source)], [str(target)])
    assert max(map(len, layers)) <= WIDEST_LAYER
    assert all(depth[tail] < depth[head] for tail, head in edges)
    drawn = nx.DiGraph(map(tuple, edges))
    drawn.add_node(str(source))
    traced = list(nx.all_simple_paths(drawn, str(source), str(target)))
    assert len(traced) == count and all(path in paths for path in traced)
    return count, len(paths)


@pytest.mark.parametrize("seed", range(20))
def test_every_path_in_the_picture_is_shortest_and_counted(page, seed):
    graph = nx.connected_watts_strogatz_graph(25, 6, 0.3, seed=seed)
    for number, (u, v) in enumerate(graph.edges):
        graph[u][v]["weight"] = (1, 1, 2, 0)[number % (1 + seed % 4)]
    for target in 0, 7, 12:
        check(page, graph, 0, target)


def test_a_layer_that_is_too_wide_is_cut(page):
    assert check(page, nx.complete_bipartite_graph(2, 30), 0, 1) == (WIDEST_LAYER, 30)


def test_an_edge_of_weight_zero_is_drawn_one_way(page):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (0, 2, 1), (1, 2, 0), (1, 3, 1), (2, 3, 1)])
    assert check(page, graph, 0, 3) == (3, 4)

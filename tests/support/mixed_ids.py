"""A graph whose integer ids fit no one 64-bit type, and the order that its answers must have."""

import networkx as nx

SOURCE, TARGET = 5, 6
MIDDLE = [-(2**63), -100, -21, -20, -3, 0, 2, 9, 10, 11, 100, 2**63 - 1, 2**63, 10**19, 2**64 - 1]


def edges_through(middle):
    """Each of these nodes lies between SOURCE and TARGET, so they tie in every way."""
    return [(end, node) for node in middle for end in (SOURCE, TARGET)]


def check_order(index, middle):
    """`index` may be a client."""
    graph, middle = nx.Graph(edges_through(middle)), sorted(middle)
    assert index.neighbors(SOURCE) == index.common_neighbors(SOURCE, TARGET) == middle
    for after in {*middle, -(2**63) + 1, -22, -1, 7, 99, 2**63 + 1}:
        page = [node for node in middle if node > after][:3]
        assert index.neighbors(SOURCE, after=after, limit=3) == page
    assert index.suggest(middle[0], limit=99) == [(node, 2) for node in middle[1:]]
    assert index.all_paths(SOURCE, TARGET) == sorted(nx.all_shortest_paths(graph, SOURCE, TARGET))
    assert [answer.target for answer in index.nearest(SOURCE, among=middle, k=8)] == middle[:8]
    for text in "1", "-2":
        begun = [node for node in middle if str(node).startswith(text)]
        assert index.match_nodes(text, limit=9)[: len(begun)] == begun

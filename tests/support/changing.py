"""Random changes, and what they do to a NetworkX graph."""

from fractions import Fraction


def apply(graph, add=(), remove=(), remove_nodes=(), replace=None):
    graph.remove_nodes_from(remove_nodes)
    graph.remove_edges_from(remove)
    for node, targets in (replace or {}).items():
        graph.add_node(node)
        graph.remove_edges_from(list(graph.edges(node)))
        apply(graph, [(node, *item) if type(item) is tuple else (node, item) for item in targets])
    for u, v, *weight in add:
        graph.add_nodes_from([u, v])
        if u != v:
            exact = Fraction(str(weight[0])) if weight else 1
            graph.add_edge(u, v, weight=int(exact) if exact == int(exact) else exact)


def random_change(rng, graph, ids, weigh=None):
    """The arguments of `change`, over `ids`, which need not all be in the graph."""
    present = list(graph.edges)
    some = rng.sample(present, min(len(present), 3))
    some += [(rng.choice(ids), rng.choice(ids)) for _ in range(3)]
    add = rng.choices(some, k=rng.randint(0, 4))
    return {
        "add": [(*edge, weigh(rng)) if weigh else edge for edge in add],
        "remove": rng.choices(some, k=rng.randint(0, 2)),
        "remove_nodes": rng.choices(rng.choice(some), k=rng.random() < 0.3),
    }

"""A graph with types and tags in plain Python, and checks of its views against NetworkX."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise, product
from types import SimpleNamespace
from unittest.mock import patch

import networkx as nx

import vicinal
from support.graphs import WEIGHTS, make_case
from support.oracle import Oracle, number
from support.social import SocialOracle, first, parts
from vicinal import Edge

TYPES = ["follow", "friend", "block", "müte"]
TAGS = ["hidden", "staff"]


class Model:
    """`edges` has the weight of each (source, target, type). `defaults` is None for all types."""

    def __init__(self, rng, shape, directed, weights, defaults=None, typed=True):
        case = make_case(shape, directed, weights, rng.random())
        self.rng, self.directed, self.defaults, self.typed = rng, directed, defaults, typed
        self.weights = [edge[2] for edge in case.edges] if WEIGHTS[weights] else [None]
        self.nodes, self.types = set(case.nodes), set(TYPES if typed else [None])
        kinds = sorted(self.types)
        self.edges = {
            self._key(u, v, kind): rng.choice(self.weights)
            for u, v in case.graph.edges
            for kind in rng.choices(kinds, k=rng.choice([1, 1, 1, 2, 3]))
        }
        for kind in kinds:
            self.edges[self._key(*rng.sample(case.nodes, 2), kind)] = self.weights[0]
        self.edges |= zip(self.edges, self.weights, strict=False)  # The finest one is there.
        self.tags = {name: set(rng.sample(case.nodes, len(case.nodes) // 6)) for name in TAGS}

    def _key(self, u, v, kind):
        return (u, v, kind) if self.directed or u < v else (v, u, kind)

    def build(self, folder, **flags):
        rows = [(*key, weight) for key, weight in self.edges.items()]
        rows += [(node, node, *rows[0][2:]) for node in self.nodes]
        folder.mkdir(exist_ok=True)
        lines = ["source,target,kind,weight", *(",".join(map(str, row)) for row in rows)]
        (folder / "edges.csv").write_text("\n".join(lines))
        if self.typed:
            flags |= {"type_column": "kind", "default_types": self.defaults}
        flags |= {"directed": self.directed, "weight": self.weights != [None] and "weight"}
        tags = {name: sorted(nodes) for name, nodes in self.tags.items()}
        with patch("vicinal.builder.savings.pays", return_value=True):
            return vicinal.build(folder / "edges.csv", folder / "index", tags=tags, **flags)

    # ---- Changes ----

    def _node(self):
        known = sorted(self.nodes)
        return self.rng.choice(known if known and self.rng.random() < 0.9 else range(-5, 120))

    def _kind(self, new=0.0):
        if self.typed and self.rng.random() < new:
            return self.rng.choice(["a new one", "zeal"])
        return self.rng.choice(sorted(self.types))

    def _edge(self, existing):
        if self.edges and self.rng.random() < existing:
            u, v, kind = self.rng.choice(sorted(self.edges))
            return *self.rng.choice([(u, v), (u, v), (v, u)]), self.rng.choice([kind, self._kind()])
        return self._node(), self._node(), self._kind()

    def _to_remove(self):
        u, v, kind = self._edge(0.9)
        return self.rng.choice([(u, v), Edge(u, v), *[Edge(u, v, type=kind)] * 3])

    def next_change(self):
        """Makes one up, applies it, and returns its keywords."""
        rng, few = self.rng, [0, 0, 1, 2, 4]
        added = [self._edge(0.4) for _ in range(rng.choice(few))]
        change = {
            "remove_nodes": [self._node() for _ in range(rng.random() < 0.2)],
            "remove": [self._to_remove() for _ in range(rng.choice(few))],
            "add": [Edge(u, v, rng.choice(self.weights), self._kind(0.1)) for u, v, _ in added],
        }
        for action in "tag", "untag":
            name = rng.choice([*TAGS, "later"])
            nodes = [self._node() for _ in range(rng.choice(few))]
            if action == "untag" and rng.random() < 0.2:
                nodes = sorted(self.tags.get(name, ()))
            change[action] = {name: nodes} if rng.random() < 0.4 else {}
        if rng.random() < 0.3:
            node = self._node()
            kept = [u + v - node for u, v, _ in self.edges if node in (u, v) and rng.random() < 0.5]
            targets = [(v, rng.choice(self.weights)) for v in (*kept, self._node())]
            change["replace"] = {node: [v if w is None else (v, w) for v, w in targets]}
            if self.typed and (len(self.defaults or TYPES) > 1 or rng.random() < 0.5):
                change["replace_type"] = self._kind(0.1)
        self.apply(**change)
        return change

    def apply(self, remove_nodes, remove, add, tag, untag, replace=None, replace_type=None):
        for node in remove_nodes:
            self._drop(lambda u, v, _, node=node: node in (u, v))
            for nodes in self.nodes, *self.tags.values():
                nodes.discard(node)
        for edge in remove:
            self._drop(self._matcher([edge]))
        for node, targets in (replace or {}).items():
            self.nodes.add(node)
            self._drop(
                lambda u, v, kind, node=node: (
                    node in (u, v)[: 2 - self.directed] and replace_type in (None, kind)
                )
            )
            kind = replace_type or (self.defaults or [None])[0]
            for item in targets:
                self._add(node, *(item if type(item) is tuple else (item, None)), kind)
        for edge in add:
            self._add(*edge)
        for name, nodes in untag.items():
            self.tags.get(name, set()).difference_update(nodes)
        for name, nodes in tag.items():
            self.tags.setdefault(name, set()).update(nodes)
            self.nodes.update(nodes)

    def _add(self, u, v, weight, kind):
        self.nodes |= {u, v}
        self.types.add(kind)
        if u != v:
            self.edges[self._key(u, v, kind)] = weight

    def _matcher(self, edges):
        keys = {self._key(*edge[:2], Edge(*edge).type) for edge in edges}
        return lambda u, v, kind: (u, v, kind) in keys or (u, v, None) in keys

    def _drop(self, matches):
        self.edges = {key: weight for key, weight in self.edges.items() if not matches(*key)}

    # ---- Views ----

    def random_view(self):
        """The keywords of a query."""
        rng, kinds = self.rng, sorted(self.types)
        choices = {
            "avoid": lambda: [self._node(), self._node()],
            "avoid_edges": lambda: [self._to_remove() for _ in range(5)],
            "avoid_tags": lambda: rng.sample(sorted(self.tags), rng.choice([1, 1, 2])),
            "max_degree": lambda: rng.choice([0, 2, 3, 4, 6, 2**40]),
        }
        if self.typed:
            choices["types"] = lambda: rng.sample(kinds, rng.randint(1, len(kinds)))
            choices["avoid_types"] = lambda: rng.sample(kinds, 1)
        names = rng.sample(sorted(choices), rng.choice([0, 1, 1, 1, 2, 3]))
        return {name: choices[name]() for name in names}

    def graph(self, types=None, avoid_types=(), avoid_edges=(), **_):
        """Each edge has the least weight of its types, and `types`, which have that weight."""
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.nodes)
        walked = set(types or self.defaults or self.types) - set(avoid_types)
        is_avoided = self._matcher(avoid_edges)
        for (u, v, kind), given in self.edges.items():
            weight = 1 if given is None else Fraction(given)
            weight = int(weight) if weight == int(weight) else weight
            if kind in walked and not is_avoided(u, v, kind):
                if weight < graph.get_edge_data(u, v, {"weight": math.inf})["weight"]:
                    graph.add_edge(u, v, weight=weight, types=set())
                if weight == graph[u][v]["weight"]:
                    graph[u][v]["types"].add(kind)
        return graph

    def check_info(self, index):
        info, counts = index.info(), Counter(kind for *_, kind in self.edges)
        assert (info.nodes, info.edges) == (len(self.nodes), self.graph().number_of_edges())
        assert info.types == {kind: counts[kind] for kind in self.types if self.typed}
        assert info.tags == {name: len(nodes) for name, nodes in self.tags.items()}


class View:
    """One choice of options. Its checks take any index or client."""

    def __init__(self, model, options):
        self.model, self.options, self.whole = model, options, model.graph(**options)
        tagged = [model.tags[name] for name in options.get("avoid_tags", ())]
        self.hidden = set(options.get("avoid", ())).union(*tagged)
        degrees = nx.Graph(model.graph()).degree
        self.busy = {node for node, n in degrees if n > options.get("max_degree", math.inf)}

    def _without(self, *ends):
        return sorted((self.hidden | (self.busy - {*ends})) & self.model.nodes)

    def oracle(self, *ends):
        case = SimpleNamespace(graph=self.whole, changed=True, directed=self.model.directed)
        oracle = Oracle(case, self._without(*ends))
        oracle.avoided = self.options
        return oracle

    def social(self, *ends):
        oracle = SocialOracle(self.whole, self._without(*ends))
        oracle.options = self.options
        return oracle

    def exact(self, source, target):
        graph = nx.restricted_view(self.whole, self._without(source, target), [])
        if source in graph and target in graph and nx.has_path(graph, source, target):
            return nx.dijkstra_path_length(graph, source, target)
        return math.inf

    def check_answer(self, answer):
        exact, path = self.exact(answer.source, answer.target), answer.path
        assert answer.distance == number(exact), answer
        if exact == math.inf:
            assert (path, answer.types) == (None, None)
            return
        edges = [self.whole.edges[edge] for edge in pairwise(path)]
        assert (path[0], path[-1]) == (answer.source, answer.target)
        assert sum(edge["weight"] for edge in edges) == exact
        assert not {*path} & {*self._without(path[0], path[-1])}
        assert (answer.types is not None) == self.model.typed
        for edge, kind in zip(edges, answer.types, strict=True) if self.model.typed else ():
            assert kind in edge["types"], answer

    def check_pairs(self, index, sources, targets):
        pairs = list(product(sources, targets))
        exact = [number(self.exact(*pair)) for pair in pairs]
        for answer in index.query_many(*zip(*pairs, strict=True), path=True, **self.options):
            self.check_answer(answer)
        assert list(index.distances(*zip(*pairs, strict=True), **self.options)) == exact
        assert [d for row in index.matrix(sources, targets, **self.options) for d in row] == exact
        row = index.distances_from(sources[0], targets, **self.options)
        assert list(row) == exact[: len(targets)]
        for pair, distance in zip(pairs[::3], exact[::3], strict=True):
            self.check_answer(index.query(*pair, path=True, **self.options))
            bounds = index.query(*pair, search=False, **self.options)
            assert bounds.lower <= distance <= bounds.upper

    def check_nearest(self, index, source, k, most=None, **members):
        nodes = set(members.get("among") or self.model.tags[members["tag"]]) & self.model.nodes
        ranked = sorted((self.exact(source, node), node) for node in nodes)
        limit = math.inf if most is None else most
        expected = [(number(d), node) for d, node in ranked if d < math.inf and d <= limit][:k]
        for path in False, True:
            found = index.nearest(
                source, k=k, path=path, max_distance=most, **members, **self.options
            )
            assert [(a.distance, a.target) for a in found] == expected, (source, k, members)
        for answer in found:
            self.check_answer(answer)

    def check_mutual(self, index, source, targets, direction, limit):
        steps = {"through": ("out", "in"), "out": ("out", "out"), "in": ("in", "in")}[direction]
        options = {"limit": limit, "direction": direction, **self.options}
        page = index.common_neighbors_from(source, [*targets, 10**9], **options)
        assert (page[-1], page[-1].unknown) == ([], True)
        for target, listing in zip(targets, page[:-1], strict=True):
            along = self.social(source, target).along
            mutual = sorted(set(along[steps[0]][source]) & set(along[steps[1]][target]))
            assert (parts(listing), listing.total) == (first(mutual, limit), len(mutual)), target
            assert parts(index.common_neighbors(source, target, **options)) == parts(listing)
            assert _paged(index.common_neighbors, source, target, **options) == mutual

    def check_some(self, index):
        """Every query, about a few nodes."""
        rng, nodes = self.model.rng, sorted(self.model.nodes)
        source, target = rng.choices(nodes, k=2)
        direction, limit = rng.choice(["out", "in"]), rng.choice([1, 2, 100])
        self.check_pairs(index, [source, target], rng.choices(nodes, k=5))
        self.oracle(source, target).check_routes(index, source, target)
        if source not in self.hidden and target not in self.hidden:
            self.social(source, target).check_k_paths(index, source, target, rng.choice([1, 3, 6]))

        around = self.social(source)
        around.check_circles(index, source, direction, limit)
        around.check_suggestions(index, source, direction, limit)
        ring = sorted(nx.descendants_at_distance(around.along[direction], source, 2))
        paging = {"limit": limit, "direction": direction, **self.options}
        assert _paged(index.neighbors, source, 2, **paging) == ring
        others = [*ring[:2], *rng.choices(nodes, k=2)]
        self.check_mutual(index, source, others, rng.choice(["through", "out", "in"]), limit)

        k, most = rng.choice([1, 1, 2, 5]), rng.choice([None, None, 2, 4])
        self.check_nearest(index, source, k, most, tag=rng.choice(sorted(self.model.tags)))
        for size in 3, len(nodes):
            self.check_nearest(index, source, k, most, among=[10**9, *rng.choices(nodes, k=size)])


def _paged(ask, *arguments, **options):
    pages = [ask(*arguments, **options)]
    while pages[-1].truncated:
        pages.append(ask(*arguments, after=pages[-1][-1], **options))
    return [node for page in pages for node in page]

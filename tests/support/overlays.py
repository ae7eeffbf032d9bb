"""Random changes to a case, and a way to apply them to an index that has no log."""

from support import changing
from support.graphs import WEIGHTS
from vicinal.live.change import Change


def apply(index, **items):
    engine = index.engine
    job = engine.apply(Change.checked(engine.catalog.manifest, **items), engine.revision + 1)
    job.step()
    index._engine = job.engine


def catch_up(index):
    """Works off any backlog, and returns how many jobs that took."""
    jobs = 0
    while (engine := index.engine).searching:
        job = engine.apply([], engine.revision)
        job.step()
        index._engine, jobs = job.engine, jobs + 1
    return jobs


def limit_work(monkeypatch, entries):
    """So that even a small graph's changes leave a backlog."""
    monkeypatch.setattr("vicinal.engine.overlay.WORK_A_JOB", entries)
    monkeypatch.setattr("vicinal.engine.overlay.WORK_AN_ITEM", 0)


class Changer:
    """Makes up changes, and applies each to the case's graph. `gone` lists removed nodes."""

    def __init__(self, case, weights, rng, name=int):
        self.case, self.rng, self.gone, self._lost = case, rng, [], []
        self._name = name
        case.changed = True
        # Only weights that the index has seen are sure not to be too fine for it.
        self._weights = [edge[2] for edge in case.edges] if WEIGHTS[weights] else None
        if weights == "integers":
            self._weights.append(0)

    def next(self):
        """The keywords of a change."""
        rng, graph = self.rng, self.case.graph
        few = [0, 0, 1, 1, 2, 3]
        nodes = [self._node() for _ in range(len(graph) > 3 and rng.random() < 0.25)]
        remove = [self._edge() for _ in range(rng.choice(few))]
        add = [self._edge(existing=0.2) for _ in range(rng.choice([*few, 6]))]
        replace = dict(self._list() for _ in range(rng.choice([0, 0, 0, 1, 2])))
        if self._weights:
            add = [(*edge, rng.choice(self._weights)) for edge in add]
            for targets in replace.values():
                targets[:] = [(target, rng.choice(self._weights)) for target in targets]

        self._lost += remove
        self.gone += nodes
        changing.apply(graph, add, remove, nodes, replace)
        self.case.nodes = sorted(graph)
        self.gone = [node for node in self.gone if node not in graph]
        return {"add": add, "remove": remove, "remove_nodes": nodes, "replace": replace}

    def to_avoid(self):
        """The keywords of a query."""
        nodes = [self._node() for _ in range(self.rng.choice([0, 0, 2]))]
        return {"avoid": nodes, "avoid_edges": [self._edge() for _ in range(6)]}

    def _list(self):
        """A node, and most of its targets with a few others."""
        node, graph = self._node(), self.case.graph
        targets = [*graph.adj.get(node, ()), self._node(), self._node()]
        return node, [target for target in targets if self.rng.random() < 0.7]

    def _node(self):
        chance = self.rng.random()
        if (
            chance < 0.15 or not self.case.nodes
        ):  # Most likely new, and on either side of the index's ids.
            return self._name(self.rng.randint(-12, 130))
        return self.rng.choice(self.gone if chance < 0.3 and self.gone else self.case.nodes)

    def _edge(self, existing=0.85):
        edges, chance = list(self.case.graph.edges), self.rng.random()
        if edges and chance < existing:
            edge = self.rng.choice(edges)
            return edge if self.rng.random() < 0.7 else edge[::-1]
        if self._lost and chance > 0.85:
            return self.rng.choice(self._lost)
        return self._node(), self._node()

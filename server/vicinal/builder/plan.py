"""Choosing the number of hubs and the cap on a vicinity, by trying them on a sample."""

import time
from dataclasses import dataclass, replace

from vicinal._core import Array
from vicinal.builder import machine
from vicinal.builder.hubs import HubDistances, HubRows, busiest, landmarks
from vicinal.builder.machine import BuildPool
from vicinal.builder.network import Network, prepare_network
from vicinal.builder.recipe import Recipe
from vicinal.builder.savings import borrows, tree_nodes
from vicinal.builder.settings import Settings, show_size
from vicinal.builder.trial import Sample, Trial
from vicinal.errors import BuildError
from vicinal.graph import Graph, Names
from vicinal.index.catalog import id_kind
from vicinal.index.manifest import Description

GOAL = 0.99
_GOAL_WITH_MEMORY = 0.9995  # Past this, more bytes make queries no faster.
_ALPHAS = [round(2 ** (step / 4), 3) for step in range(-16, 21)]
_HUB_COUNTS = [32, 64, 128, 256, 512, 1024]
_NEAR_MISS = 1.08  # A little larger may be the luck of alpha's steps: try more hubs still.
_REFINEMENTS = 2
_MARGIN = 2.5  # In standard errors.
_FINE_MARGIN = 3.0  # Fine steps end close to the margin, where coarse ones overshoot it.
_LITTLE = 0.5  # An index that settles this share of pairs is always worth its size.
_PAPER_ALPHA = 4.0
_SHARE_OF_RAM = 0.7


class NoRoom(BuildError):
    """No index that the settings allow fits in memory, or on the disk."""

    def __init__(self, shortage: str, on_disk: bool = False) -> None:
        super().__init__(shortage)
        self.shortage, self.on_disk = shortage, on_disk

    def __str__(self) -> str:
        return f"{self.shortage}. Make room, raise --memory, or change --alpha or --hubs."


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    choice: Trial
    trials: list[Trial]
    gains_little: bool

    def lines(self) -> list[str]:
        choice, about = self.choice, self.recipe.description
        lines = [
            f"components: {about.components:,}",
            f"plan: {choice.hubs:,} hubs and alpha {choice.alpha:g}, for about "
            f"{show_size(choice.bytes)} that settle {choice.settled:.1%} of pairs with no search",
        ]
        if self.gains_little:
            lines.append(
                "note: this graph gains little from the index, as its vicinities rarely meet. "
                "Answers are exact, at about the speed of a plain search."
            )
        return lines


def describe(graph: Graph, network: Network, settings: Settings) -> Description:
    """An index of the graph that has no hubs yet."""
    weight = graph.out.weight
    return Description(
        nodes=graph.nodes,
        edges=graph.edges,
        components=int(network.component.max()) + 1 if graph.nodes else 0,
        directed=bool(graph.directed),
        weighted=graph.weighted,
        zero_weights=weight is not None and not weight.all(),
        decimals=int(graph.decimals),
        rounded=bool(graph.rounded),
        ids=id_kind(graph.ids),
        recipe=settings.recipe,
        seed=int(settings.seed),
        alpha=0.0,
        hubs=0,
        hub_bits=4,
        settled=0.0,
        format=settings.index_format,
        tree_nodes=graph.nodes,
    )


def empty_recipe(graph: Graph, settings: Settings, crew: BuildPool) -> Recipe:
    """That of a graph with no nodes, for which there is nothing to choose."""
    network = prepare_network(graph, settings, crew)
    alpha = settings.alpha or _PAPER_ALPHA if settings.paper else 0
    about = replace(describe(graph, network, settings), alpha=float(alpha), settled=1.0)
    return Recipe(
        about, network, HubDistances(about.shape(), network, network.position, crew).rows(0)
    )


class Planner:
    """`disk` is the most bytes that the index may take there."""

    def __init__(self, graph: Graph, settings: Settings, disk: int, crew: BuildPool) -> None:
        self._settings, self._crew = settings, crew
        self._network = network = prepare_network(graph, settings, crew)
        self._description = describe(graph, network, settings)
        self._sample = Sample(network, settings.seed)
        self._trials: dict[tuple[int, float], Trial] = {}
        self._hub_seconds = 0.0
        self._goal = GOAL if settings.memory is None else _GOAL_WITH_MEMORY

        memory = int(settings.memory or 0)
        if settings.memory is None:
            memory = int(_SHARE_OF_RAM * machine.memory())
        self._room = min(memory, disk)
        self._bound = "the disk" if disk < memory else "--memory" if settings.memory else "memory"

        ids = graph.ids
        dictionary = 20 * graph.nodes + (ids.text.nbytes if isinstance(ids, Names) else 0)
        arc_bytes = len(graph.out.head) * (12 if graph.weighted else 4)
        self._graph_bytes = dictionary + len(network.arcs) * (arc_bytes + 16 * graph.nodes)
        borrowers = sum(int(borrows(anchors).sum()) for anchors in network.anchors)
        self._graph_bytes += borrowers * (12 if graph.weighted else 4)
        self._by_hubs: dict[int, Description] = {}

    def plan(self) -> Plan:
        settings, network = self._settings, self._network
        if settings.paper:
            alpha = settings.alpha or _PAPER_ALPHA
            hubs = landmarks(network, self._description.edges, alpha, settings.seed)
            counts, alphas = [len(hubs)], [alpha]
        else:
            most = max(network.nodes // 16, 1)
            counts = [count for count in _HUB_COUNTS if count <= most] or [most]
            if settings.hubs is not None:
                counts = [min(settings.hubs, network.nodes)]
            hubs, alphas = busiest(network, counts[-1]), _ALPHAS
            if settings.alpha:
                alphas = [settings.alpha]
        prune = self._description.weighted and not settings.paper
        distances = HubDistances(self._description.shape(), network, hubs, self._crew, prune)

        best, rows = self._search(distances, counts, alphas)
        gains_little = self._gains_little(best)
        if gains_little and not settings.memory:
            rows = distances.rows(counts[0])
            best = self._try(rows, alphas[0])
        elif settings.index_format > 1 and self._meets_goal(best) and best.alpha > alphas[0]:
            best = self._refine(rows, alphas[alphas.index(best.alpha) - 1], best)
        recipe = self._recipe(rows, best.alpha, best.settled)
        return Plan(recipe, best, [self._trials[key] for key in sorted(self._trials)], gains_little)

    def _search(
        self, distances: HubDistances, counts: list[int], alphas: list[float]
    ) -> tuple[Trial, HubRows]:
        """Double the hubs for as long as that makes a better index."""
        best: tuple[Trial, HubRows] | None = None
        step = min(_ALPHAS.index(1), len(alphas) - 1)
        for count in counts:
            if self._other_bytes(distances.hubs[:count]) > self._room:
                break
            started = time.perf_counter()
            rows = distances.rows(count)
            self._network = distances.network
            self._hub_seconds += time.perf_counter() - started
            step = self._least_alpha(rows, alphas, step)
            trial = self._try(rows, alphas[step])
            if not self._fits(trial):
                break
            if best is None or self._beats(trial, best[0]):
                best = trial, rows
            elif not self._meets_goal(trial) or trial.bytes > _NEAR_MISS * best[0].bytes:
                break
            if self._gains_little(trial) and not self._settings.memory:
                break
        if best is None:
            other = self._other_bytes(distances.hubs[:count])
            least = min((trial.bytes for trial in self._trials.values()), default=other)
            raise NoRoom(
                f"this index needs {show_size(least)} or more, and {self._bound} has room for "
                f"{show_size(self._room)}",
                on_disk=self._bound == "the disk",
            )
        return best

    def _least_alpha(self, rows: HubRows, alphas: list[float], step: int) -> int:
        """The first step that meets the goal, or else the last worth a try: gallop, then bisect."""
        low, high, stride = -1, len(alphas), 2
        while high - low > 1:
            trial = self._try(rows, alphas[step])
            if self._meets_goal(trial) or not self._fits(trial):
                high = step
            elif self._will_gain_little(trial, alphas[high - 1]):
                return step
            else:
                low = step
            if low < 0 or high == len(alphas):
                step = max(high - stride, 0) if low < 0 else min(low + stride, high - 1)
                stride = 4
            else:
                step = (low + high) // 2
        usable = high < len(alphas) and self._fits(self._try(rows, alphas[high]))
        return high if usable else max(low, 0)

    def _refine(self, rows: HubRows, too_little: float, best: Trial) -> Trial:
        """Bisect the last of alpha's steps, which is worth up to a fifth of the records."""
        for _ in range(_REFINEMENTS):
            trial = self._try(rows, round((too_little + best.alpha) / 2, 3))
            if not self._meets_goal(trial, _FINE_MARGIN):
                too_little = trial.alpha
            elif trial.bytes <= best.bytes:
                best = trial
        return best

    def _fits(self, trial: Trial) -> bool:
        return trial.bytes + _MARGIN * trial.bytes_error <= self._room

    def _meets_goal(self, trial: Trial, margin: float = _MARGIN) -> bool:
        return trial.settled - margin * trial.settled_error >= self._goal

    def _gains_little(self, trial: Trial) -> bool:
        """On a map, two vicinities meet only a few times as often as one holds the other's node.

        In a social graph they meet hundreds of times as often, which is all that the index gains.
        """
        return trial.settled < min(_LITTLE, 20 * trial.entries / self._network.nodes)

    def _will_gain_little(self, trial: Trial, last_alpha: float) -> bool:
        """Whether the larger alphas, which cost the most to try, can be spared.

        Vicinities can grow until alpha or the room runs out, and the chance that two meet grows at
        most with the square of their size. With `memory` the user wants whatever more can settle.
        """
        growth = min(last_alpha / trial.alpha, self._room / trial.bytes)
        at_best = (trial.settled + _MARGIN * trial.settled_error) * growth**2
        return not self._settings.memory and self._gains_little(trial) and at_best < _LITTLE

    def _beats(self, trial: Trial, best: Trial) -> bool:
        if self._meets_goal(best):
            return self._meets_goal(trial) and trial.bytes < 0.98 * best.bytes
        return self._meets_goal(trial) or trial.settled > best.settled + 0.02 * (1 - best.settled)

    def _with_hubs(self, hubs: Array) -> Description:
        count, network = len(hubs), self._network
        if count not in self._by_hubs:
            self._by_hubs[count] = replace(self._description, hubs=count)
            if self._description.format > 1:
                kept = tree_nodes(network.arcs, network.dead_ends, hubs)
                self._by_hubs[count] = replace(self._by_hubs[count], tree_nodes=kept)
        return self._by_hubs[count]

    def _other_bytes(self, hubs: Array) -> int:
        """The bytes of everything but the records."""
        about = self._with_hubs(hubs)
        tree_bytes: int = len(about.sides) * about.hubs * about.shape().tree_bytes
        listed = about.tree_nodes if about.tree_nodes < about.nodes else 0
        return self._graph_bytes + tree_bytes + 4 * listed

    def _recipe(self, rows: HubRows, alpha: float, settled: float = 0.0) -> Recipe:
        chosen = replace(self._with_hubs(rows.hubs), alpha=float(alpha), settled=round(settled, 4))
        return Recipe(replace(chosen, hub_bits=rows.bits), self._network, rows)

    def _try(self, rows: HubRows, alpha: float) -> Trial:
        key = len(rows.hubs), alpha
        if key not in self._trials:
            other = self._other_bytes(rows.hubs), 2 * self._hub_seconds
            self._trials[key] = self._sample.trial(self._recipe(rows, alpha), *other, self._crew)
        return self._trials[key]

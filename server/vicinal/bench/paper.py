"""The experiments of Agarwal, Caesar, Godfrey and Zhao (2012), under both recipes."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vicinal._core import Array, adjacency, check, lib, pointer
from vicinal.bench.speed import Figures, batches, tables
from vicinal.bench.workload import Workload
from vicinal.builder import Settings
from vicinal.builder.build import build
from vicinal.builder.hubs import HubDistances, HubRows, busiest, landmarks
from vicinal.builder.machine import BuildPool
from vicinal.builder.network import Network, prepare_network
from vicinal.builder.plan import describe
from vicinal.builder.recipe import Recipe
from vicinal.builder.settings import RECIPES
from vicinal.builder.trial import Sample
from vicinal.embedded import Index
from vicinal.errors import BuildError
from vicinal.graph import Graph
from vicinal.index.manifest import Description
from vicinal.readers import ReadOptions

ALPHAS = [2.0**power for power in range(-4, 5)]
ALPHA = 4.0
_SAMPLE_NODES = 1000
_HUBS = 128
_ONE_WAY_PAIRS = 100


@dataclass(frozen=True)
class Curves:
    """Figure 2 under one recipe: lists by alpha, and each sampled boundary's share at alpha 4."""

    met: list[float]
    entries: list[float]
    radius: list[float]
    boundaries: list[float]


def _bare_paper_recipe(description: Description, network: Network) -> Recipe:
    """The paper's vicinities with no landmark tables, so that only meeting settles a pair."""
    hubs = landmarks(network, description.edges, description.alpha, description.seed)
    bases = [np.empty(network.nodes, np.uint64) for _ in network.arcs]
    for nearest, arcs in zip(bases, reversed(network.arcs), strict=True):
        sources = pointer(hubs), len(hubs)
        check(lib.vc_plain_nearest(network.nodes, adjacency(arcs), *sources, pointer(nearest)))
    no_rows = [np.zeros(lib.VC_SLACK, np.uint8)] * len(bases)
    return Recipe(description, network, HubRows(hubs, description.hub_bits, bases, no_rows))


def figure_2(graph: Graph, settings: Settings, crew: BuildPool) -> Curves:
    network = prepare_network(graph, settings, crew)
    description = describe(graph, network, settings)
    if not settings.paper:
        hubs = busiest(network, min(_HUBS, graph.nodes // 16))
        rows = HubDistances(description.shape(), network, hubs, crew).rows(len(hubs))
        description = replace(description, hubs=len(hubs), hub_bits=rows.bits)

    sample, curves = Sample(network, settings.seed, _SAMPLE_NODES), Curves([], [], [], [])
    for alpha in ALPHAS:
        chosen = replace(description, alpha=alpha)
        recipe = (
            _bare_paper_recipe(chosen, network) if settings.paper else Recipe(chosen, network, rows)
        )
        data, sizes = sample.records(recipe, crew)
        radii: Array = sizes[0]["radius"][sizes[0]["boundary"] > 0] / 10.0**graph.decimals
        curves.met.append(float(sample.settled(recipe, data, sizes, crew).mean()))
        curves.entries.append(float(sizes[0]["entries"].mean()))
        curves.radius.append(float(radii.sum() / max(len(radii), 1)))
        if alpha == ALPHA:
            curves.boundaries.extend(np.sort(sizes[0]["boundary"] / graph.nodes).tolist())
    return curves


def table_3(graph: Graph, settings: Settings, scratch: Path, crew: BuildPool) -> Figures:
    """From a whole index at alpha 4, on uniformly random pairs, searches included."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        output = Path(folder, "index")
        try:
            build(graph, ReadOptions(), output, replace(settings, alpha=ALPHA), 1, crew)
        except BuildError as error:
            return {"skipped": str(error)}
        work = Workload(Index(output), settings.seed)
        count = work.affordable(100_000, 1)
        few = work.draw(_ONE_WAY_PAIRS).nodes
        one_way = work.plain.run(few, both_ways=False)[1] / len(few)
        figures = tables(work, work.draw(count)) | batches(work.index, work, count)
        size = work.index.info().bytes / graph.nodes
        return {**figures, "one_way_us": one_way * 1e6, "bytes_per_node": size}


def experiments(graph: Graph, seed: int, folder: Path) -> dict[str, tuple[Curves, Figures]]:
    crew, every = BuildPool(), [Settings(recipe, seed=seed) for recipe in RECIPES]
    return {s.recipe: (figure_2(graph, s, crew), table_3(graph, s, folder, crew)) for s in every}

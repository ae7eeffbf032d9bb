"""Predicting an index from the real records of a sample of its nodes."""

import math
import time
from dataclasses import dataclass

import numpy as np

from vicinal._core import Array, check, ffi, lib, pointer
from vicinal.builder.machine import BuildPool
from vicinal.builder.network import Network
from vicinal.builder.recipe import Recipe
from vicinal.builder.savings import record_holders

_PARTNERS = 32
# Meeting two records takes a step for each of their levels. So on chains and maps, whose records
# are deep, a node has only as many partners as keep to this many levels, and no fewer than two.
_LEVELS_A_NODE, _FEWEST_PARTNERS = 64 * _PARTNERS, 2
_BYTES_WRITTEN_A_SECOND = 400e6


@dataclass(frozen=True)
class Trial:
    """A prediction. Each `error` is the sampling's standard error."""

    hubs: int
    alpha: float
    bytes: float
    bytes_error: float
    settled: float
    settled_error: float
    entries: float
    seconds: float


class Sample:
    """Random nodes, each paired with several of the others. A borrower's anchor stands for it."""

    def __init__(self, network: Network, seed: int, size: int | None = None) -> None:
        nodes, random = network.nodes, np.random.default_rng([seed, 2])
        size = min(size or int(np.clip(nodes // 256, 500, 2000)), nodes)
        drawn = random.choice(nodes, size, replace=False)
        self.size = size
        self.nodes: list[Array] = []
        self._shares = []  # Of its record's bytes, what a drawn node accounts for.
        for holders in map(record_holders, network.anchors):
            users = np.bincount(holders)
            shares = 1 / users[holders[drawn]]
            self.nodes.append(holders[drawn])
            self._shares.append(shares / shares.mean() * np.count_nonzero(users) / nodes)
        self.sources = np.repeat(np.arange(size, dtype=np.uint32), _PARTNERS)
        self.targets = random.permutation(self.sources)

    def records(self, recipe: Recipe, crew: BuildPool) -> tuple[list[Array], list[Array]]:
        """For each direction, the sample's records and their sizes."""
        data, sizes = [], []
        for direction in range(len(recipe.network.arcs)):
            made = crew.over(
                self.size,
                lambda part, d=direction: recipe.records(d, self.nodes[d][part]),  # type: ignore[misc]
                max(self.size // (4 * crew.threads), 64),
            )
            data.append(np.concatenate([*(r.data for r in made), np.zeros(lib.VC_SLACK, np.uint8)]))
            sizes.append(np.concatenate([r.sizes for r in made]))
        return data, sizes

    def settled(
        self, recipe: Recipe, data: list[Array], sizes: list[Array], crew: BuildPool, step: int = 1
    ) -> Array:
        """Whether those records settle each pair, of every `step`-th."""
        sources, targets = self.sources[::step].copy(), self.targets[::step].copy()
        offsets = [np.concatenate([np.zeros(1, np.uint64), s["bytes"].cumsum()]) for s in sizes]
        records = ffi.new("uint8_t *[2]", [pointer(data[0]), pointer(data[-1])])
        starts = ffi.new("uint64_t *[2]", [pointer(offsets[0]), pointer(offsets[-1])])
        nodes = ffi.new("uint32_t *[2]", [pointer(self.nodes[0]), pointer(self.nodes[-1])])
        settled = np.empty(len(sources), bool)

        def meet(part: slice) -> None:
            pairs = pointer(sources[part]), pointer(targets[part]), part.stop - part.start
            sample = recipe.shape, nodes, records, starts
            check(lib.vc_sample_settled(*sample, *pairs, pointer(settled[part])))

        crew.over(len(settled), meet, 8192)
        return settled

    def trial(
        self, recipe: Recipe, other_bytes: int, other_seconds: float, crew: BuildPool
    ) -> Trial:
        """`other_bytes` and `other_seconds` are the costs of everything but the records."""
        nodes, size = recipe.network.nodes, self.size
        started = time.process_time()
        data, sizes = self.records(recipe, crew)
        seconds = (time.process_time() - started) * nodes / size / crew.threads
        seconds *= float(np.mean(self._shares))
        partners = _PARTNERS if recipe.description.weighted else _partners(sizes)
        step = _PARTNERS // partners
        settled = self.settled(recipe, data, sizes, crew, step)

        # A node's pairs stand or fall together, so it is nodes that the error is taken over.
        failures = np.bincount(self.sources[::step], ~settled, size)
        failures += np.bincount(self.targets[::step], ~settled, size)
        record_bytes = np.sum(np.multiply([s["bytes"] for s in sizes], self._shares), axis=0)
        unseen = math.sqrt((1 - size / nodes) / size)
        total = float(record_bytes.mean()) * nodes + other_bytes
        return Trial(
            hubs=recipe.description.hubs,
            alpha=recipe.description.alpha,
            bytes=total,
            bytes_error=float(record_bytes.std()) * nodes * unseen,
            settled=float(settled.mean()),
            settled_error=float(failures.std()) / partners / math.sqrt(size),
            entries=float(np.mean([s["entries"].mean() for s in sizes])),
            seconds=seconds + other_seconds + 2 * total / _BYTES_WRITTEN_A_SECOND,
        )


def _partners(sizes: list[Array]) -> int:
    """How many each node has, given the unweighted records of the sample. It divides _PARTNERS.

    A record that ran out of nodes has no boundary, and costs nothing: its pairs need no meeting.
    """
    depth = np.mean([np.where(side["boundary"], side["radius"], 0).mean() for side in sizes])
    partners = _PARTNERS
    while partners > _FEWEST_PARTNERS and partners * depth > _LEVELS_A_NODE:
        partners //= 2
    return partners

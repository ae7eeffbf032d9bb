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
        self, recipe: Recipe, data: list[Array], sizes: list[Array], crew: BuildPool
    ) -> Array:
        """Whether those records settle each pair."""
        offsets = [np.concatenate([np.zeros(1, np.uint64), s["bytes"].cumsum()]) for s in sizes]
        records = ffi.new("uint8_t *[2]", [pointer(data[0]), pointer(data[-1])])
        starts = ffi.new("uint64_t *[2]", [pointer(offsets[0]), pointer(offsets[-1])])
        nodes = ffi.new("uint32_t *[2]", [pointer(self.nodes[0]), pointer(self.nodes[-1])])
        settled = np.empty(len(self.sources), bool)

        def meet(part: slice) -> None:
            pairs = pointer(self.sources[part]), pointer(self.targets[part]), part.stop - part.start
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
        settled = self.settled(recipe, data, sizes, crew)

        # A node's pairs stand or fall together, so it is nodes that the error is taken over.
        by_node = np.bincount(self.sources, settled) + np.bincount(self.targets, settled)
        record_bytes = np.sum(np.multiply([s["bytes"] for s in sizes], self._shares), axis=0)
        unseen = math.sqrt((1 - size / nodes) / size)
        total = float(record_bytes.mean()) * nodes + other_bytes
        return Trial(
            hubs=recipe.description.hubs,
            alpha=recipe.description.alpha,
            bytes=total,
            bytes_error=float(record_bytes.std()) * nodes * unseen,
            settled=float(settled.mean()),
            settled_error=float(by_node.std()) / _PARTNERS / math.sqrt(size),
            entries=float(np.mean([s["entries"].mean() for s in sizes])),
            seconds=seconds + other_seconds + 2 * total / _BYTES_WRITTEN_A_SECOND,
        )

"""Predicting an index from the real records of a sample of its nodes."""

import math
import time
from dataclasses import dataclass

import numpy as np

from vicinal._core import Array, check, ffi, lib, pointer
from vicinal.builder.machine import Crew
from vicinal.builder.recipe import Recipe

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
    """Random nodes, each paired with several of the others."""

    def __init__(self, nodes: int, seed: int, size: int | None = None) -> None:
        random = np.random.default_rng([seed, 2])
        size = min(size or int(np.clip(nodes // 256, 500, 2000)), nodes)
        self.nodes = random.choice(nodes, size, replace=False).astype(np.uint32)
        self.sources = np.repeat(np.arange(size, dtype=np.uint32), _PARTNERS)
        self.targets = random.permutation(self.sources)

    def records(self, recipe: Recipe, crew: Crew) -> tuple[list[Array], list[Array]]:
        """For each direction, the sample's records and their sizes."""
        data, sizes = [], []
        for direction in range(len(recipe.network.arcs)):
            made = crew.over(
                len(self.nodes),
                lambda part, d=direction: recipe.records(d, self.nodes[part]),  # type: ignore[misc]
                max(len(self.nodes) // (4 * crew.threads), 64),
            )
            data.append(np.concatenate([*(r.data for r in made), np.zeros(lib.VC_SLACK, np.uint8)]))
            sizes.append(np.concatenate([r.sizes for r in made]))
        return data, sizes

    def settled(self, recipe: Recipe, data: list[Array], sizes: list[Array], crew: Crew) -> Array:
        """Whether those records settle each pair."""
        offsets = [np.concatenate([np.zeros(1, np.uint64), s["bytes"].cumsum()]) for s in sizes]
        records = ffi.new("uint8_t *[2]", [pointer(data[0]), pointer(data[-1])])
        starts = ffi.new("uint64_t *[2]", [pointer(offsets[0]), pointer(offsets[-1])])
        settled = np.empty(len(self.sources), bool)

        def meet(part: slice) -> None:
            pairs = pointer(self.sources[part]), pointer(self.targets[part]), part.stop - part.start
            sample = recipe.shape, pointer(self.nodes), records, starts
            check(lib.vc_sample_settled(*sample, *pairs, pointer(settled[part])))

        crew.over(len(settled), meet, 8192)
        return settled

    def trial(self, recipe: Recipe, other_bytes: int, other_seconds: float, crew: Crew) -> Trial:
        """`other_bytes` and `other_seconds` are the costs of everything but the records."""
        nodes, size = recipe.network.nodes, len(self.nodes)
        started = time.process_time()
        data, sizes = self.records(recipe, crew)
        seconds = (time.process_time() - started) * nodes / size / crew.threads
        settled = self.settled(recipe, data, sizes, crew)

        # A node's pairs stand or fall together, so it is nodes that the error is taken over.
        by_node = np.bincount(self.sources, settled) + np.bincount(self.targets, settled)
        record_bytes = np.sum([s["bytes"] for s in sizes], axis=0)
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

"""How the cost of a query grows with the pending changes, up to a tenth of the edges."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

from vicinal.bench import speed
from vicinal.bench.changing import INSERTIONS_A_REMOVAL, Edge, Reduced, share, stream
from vicinal.bench.speed import Figures, timed
from vicinal.engine import Engine, Options
from vicinal.live.change import Change

_PARTS = 1000, 100, 30, 10  # One edge in so many is pending.
_PLAIN_SECONDS = 0.2  # A batch is cut to about this.


def growth(whole: Engine, seed: int, pairs: int | None) -> Iterator[Figures]:
    """A row for each number of pending insertions, of real edges and then of random ones."""
    sizes = sorted({0, *(share(whole, part) for part in _PARTS)})
    with TemporaryDirectory(prefix="vicinal-bench-") as scratch:
        reduced = Reduced(whole, sizes[-1], Path(scratch, "index"), seed)
        for kind, edges in ("real", reduced.taken), ("random", reduced.random):
            for row in _grow(reduced, edges, sizes, pairs):
                yield {"edges": kind, **row}


def _grow(
    reduced: Reduced, edges: Sequence[Edge], sizes: list[int], pairs: int | None
) -> Iterator[Figures]:
    """It keeps one overlay as a server does, and one as a router does."""
    engine = mapped = reduced.index.engine
    router, done, seconds = Engine(mapped.catalog), 0, 0.0
    changes: list[Change] = []
    for size in sizes:
        removed = reduced.kept[done // INSERTIONS_A_REMOVAL : size // INSERTIONS_A_REMOVAL]
        for change in stream(edges[done:size], removed):
            engine, taken = timed(_applied, mapped, engine, change)
            router, seconds = _applied(mapped, router, change), seconds + taken
            changes.append(change)
        work, done = reduced.workload(changes), size
        count = work.affordable(pairs or speed.FULL_PAIRS, _PLAIN_SECONDS)
        asked = work.draw(speed.single_calls(count))
        jobs = [speed.routed(mapped, router.pair(*pair, Options(), None)) for pair in asked.ids()]
        asked.check([job.columns().exact_distances()[0] for job in jobs])
        yield {
            "insertions": size,
            "removals": size // INSERTIONS_A_REMOVAL,
            "overlay_mib": engine.overlay_bytes / 2**20,
            "apply_seconds": seconds,
            "rounds": mean(job.rounds for job in jobs),
            **speed.batches(_Revision(engine), work, count),
        }


def _applied(mapped: Engine, engine: Engine, change: Change) -> Engine:
    """With no backlog left."""
    changes = [change]
    while changes or engine.searching:
        job = engine.apply(changes, engine.revision + len(changes))
        speed.routed(mapped, job)
        engine, changes = job.engine, []
    return engine


class _Revision:
    """An engine, asked as an index is."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def distances(self, sources: Any, targets: Any) -> Any:
        job = self._engine.pairs(sources, targets, Options(), None)
        job.step()
        return job.columns().exact_distances()

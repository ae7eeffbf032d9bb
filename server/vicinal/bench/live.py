"""What live changes cost: embedded, through `serve` and through `up`. Every answer is checked."""

import os
import random
import re
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np

from vicinal.bench import speed
from vicinal.bench.changing import INSERTIONS_A_REMOVAL, Edge, Reduced, insertions, removals
from vicinal.bench.speed import Figures, timed
from vicinal.bench.workload import Workload
from vicinal.children import module_command
from vicinal.engine import Engine, Options
from vicinal.engine.embedded import Index
from vicinal.live.change import Change
from vicinal_client import Client
from vicinal_client.errors import VicinalError

INSERTIONS = 1000
GROWTH = (0, 100, 300, 1000, 3000, 10_000)

_TURNS = 21
_PLAIN_SECONDS = 0.2  # A batch is cut to about this.
_TIMEOUT = 600

# A lone change waits up to this long first, so as to keep no step with a server's polls.
_STAGGER_SECONDS = 0.02
_LOOK_SECONDS = 0.001


@contextmanager
def _server(command: str, folder: Path, log: Path | None = None) -> Iterator[Client]:
    """On loopback, and with none of the caller's settings, which may name a real log."""
    words = [*module_command("vicinal"), command, str(folder), "--host=127.0.0.1", "--port=0"]
    words += [f"--changes={log}"] if log else []
    env = {name: value for name, value in os.environ.items() if not name.startswith("VICINAL_")}
    with (
        TemporaryFile("w+") as errors,
        subprocess.Popen(words, env=env, stdout=subprocess.PIPE, stderr=errors, text=True) as child,
    ):
        try:
            assert child.stdout
            if not (ready := re.match(r"ready on (\S+)", child.stdout.readline())):
                errors.seek(0)
                raise VicinalError(f"`vicinal {command}` did not start: {errors.read()[-1000:]}")
            with Client(ready[1], timeout=_TIMEOUT) as client:
                yield client
        finally:
            child.terminate()


def _batch_seconds(place: Any, work: Workload, count: int) -> float:
    pairs = work.draw(count)
    distances, seconds = timed(place.distances, pairs.sources, pairs.targets)
    pairs.check(distances)
    return seconds / count


def _call_seconds(place: Any, work: Workload, count: int) -> float:
    pairs = work.draw(count)
    timings = [timed(place.distance, *pair) for pair in pairs.ids()]
    pairs.check([distance for distance, _ in timings])
    return median(seconds for _, seconds in timings)


def _in_turns(name: str, first: Callable[[], float], second: Callable[[], float]) -> Figures:
    """The second's time over the first's: the median of turns in which each goes first by turns."""
    turns = []
    for turn in range(_TURNS):
        order = 1 if turn % 2 else -1
        turns.append([timing() for timing in (first, second)[::order]][::order])
    before, after = (median(seconds) * 1e6 for seconds in zip(*turns, strict=True))
    ratio = median(late / early for early, late in turns)
    return {f"{name}_before_us": before, f"{name}_after_us": after, f"{name}_ratio": ratio}


def _applying(reduced: Reduced, client: Client, changes: list[Change]) -> float:
    """The seconds that it takes to make each change and read it back."""
    began = time.perf_counter()
    for change in changes:
        client.info(at_least=reduced.send(client, change))
    return time.perf_counter() - began


def _visibility(reduced: Reduced, writer: Client, reader: Client, changes: list[Change]) -> Figures:
    """From before a change is sent, until a server that nobody has told answers with it."""
    rng, seconds = random.Random(0), []
    for change in changes:
        time.sleep(rng.uniform(0, _STAGGER_SECONDS))
        began, revision = time.perf_counter(), reduced.send(writer, change)
        while reader.query(*[*change.add, *change.remove][0][:2]).revision < revision:
            time.sleep(_LOOK_SECONDS)
        seconds.append(time.perf_counter() - began)
    p50, p99 = (np.percentile(seconds, [50, 99]) * 1e3).tolist()
    return {"shown_changes": len(changes), "shown_p50_ms": p50, "shown_p99_ms": p99}


def costs(whole: Engine, seed: int, pairs: int | None) -> Figures:
    """Take edges out, build, put them back, and remove a tenth as many others."""
    with TemporaryDirectory(prefix="vicinal-bench-") as scratch:
        reduced = Reduced(whole, INSERTIONS, Path(scratch, "index"), seed)
        folder, log, empty = reduced.folder, Path(scratch, "log"), Path(scratch, "empty")
        added, removed = insertions(reduced.taken), removals(reduced.kept)
        before, after = reduced.workload(), reduced.workload(added + removed)
        count = before.affordable(pairs or speed.FULL_PAIRS, _PLAIN_SECONDS)
        calls = min(speed.single_calls(count), 100)
        figures: Figures = {"insertions": len(reduced.taken), "removals": len(reduced.kept)}

        def compare(name: str, timing: Any, size: int, *sides: tuple[Any, Workload]) -> None:
            figures.update(_in_turns(name, *(partial(timing, *side, size) for side in sides)))

        with Index(folder, changes=empty, verify=True) as idle:
            compare("idle_batch", _batch_seconds, count, (reduced.index, before), (idle, before))
            compare("idle_call", _call_seconds, 20 * calls, (reduced.index, before), (idle, before))
        with _server("serve", folder) as bare, _server("serve", folder, log) as live:
            compare("idle_serve", _call_seconds, calls, (bare, before), (live, before))
            seconds = _applying(reduced, live, added)
            _applying(reduced, live, removed)
        figures |= {"insert_seconds": seconds, "build_seconds": reduced.build_seconds}
        figures["insert_over_build"] = seconds / reduced.build_seconds

        with Index(folder, changes=log, verify=True) as changed:
            figures |= speed.batches(changed, after, count)
        with _server("up", folder, empty) as unchanged:
            with _server("up", folder, Path(scratch, "again")) as changed_up:
                figures["up_insert_seconds"] = _applying(reduced, changed_up, added)
                _applying(reduced, changed_up, removed)
                compare("up", _call_seconds, calls, (unchanged, before), (changed_up, after))
                asked = after.draw(10 * calls).ids()
                figures["up_rounds"] = mean(changed_up.query(*pair).rounds for pair in asked)
            with _server("up", folder, empty) as other:
                some = min(5 * calls, len(reduced.taken))
                lone = insertions(reduced.taken[:some], 1)
                lone += removals(reduced.kept[: some // INSERTIONS_A_REMOVAL], 1)
                random.Random(seed).shuffle(lone)
                figures |= _visibility(reduced, unchanged, other, lone)
        return figures


def growth(whole: Engine, seed: int, pairs: int | None) -> Iterator[Figures]:
    """A row for each number of pending insertions, of real edges and then of random ones."""
    with TemporaryDirectory(prefix="vicinal-bench-") as scratch:
        reduced = Reduced(whole, GROWTH[-1], Path(scratch, "index"), seed)
        for kind, edges in ("real", reduced.taken), ("random", reduced.random):
            for row in _grow(reduced, edges, pairs):
                yield {"edges": kind, **row}


def _grow(reduced: Reduced, edges: Sequence[Edge], pairs: int | None) -> Iterator[Figures]:
    """A start applies all that is pending, so `apply_seconds` is what it adds to one."""
    engine, done, seconds = reduced.index.engine, 0, 0.0
    changes: list[Change] = []
    for size in sorted({min(size, len(edges)) for size in GROWTH}):
        cut = slice(done // INSERTIONS_A_REMOVAL, size // INSERTIONS_A_REMOVAL)
        if more := insertions(edges[done:size]) + removals(reduced.kept[cut]):
            job = engine.apply(more, engine.revision + len(more))
            seconds += timed(job.step)[1]
            engine = job.engine
        changes, done = changes + more, size
        work = reduced.workload(changes)
        count = work.affordable(pairs or speed.FULL_PAIRS, _PLAIN_SECONDS)
        router, asked = Engine(engine.catalog), work.draw(speed.single_calls(count)).ids()
        jobs = (speed.routed(engine, router.pair(*pair, Options(), None)) for pair in asked)
        yield {
            "insertions": size,
            "removals": cut.stop,
            "portals_a_node": engine.overlay.portals / engine.catalog.manifest.nodes,
            "overlay_mib": engine.overlay_bytes / 2**20,
            "apply_seconds": seconds,
            "rounds": mean(job.rounds for job in jobs),
            "state": "searching" if engine.searching else "fold" if engine.crowded else "",
            **speed.batches(_Revision(engine), work, count),
        }


class _Revision:
    """An engine, asked as an index is."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def distances(self, sources: Any, targets: Any) -> Any:
        job = self._engine.pairs(sources, targets, Options(), None)
        job.step()
        return job.columns().exact_distances()

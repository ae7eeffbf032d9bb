"""What live changes cost: embedded, through `serve` and through `up`. Every answer is checked."""

import os
import random
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, NamedTuple

import numpy as np

from vicinal.bench import speed
from vicinal.bench.changing import Reduced, share, stream
from vicinal.bench.light_client import Endpoint, LightClient
from vicinal.bench.plain import WrongAnswer
from vicinal.bench.speed import Figures, timed
from vicinal.bench.workload import Workload
from vicinal.children import module_command
from vicinal.embedded import Index
from vicinal.engine import Engine
from vicinal.live.change import Change
from vicinal_client import Client
from vicinal_client.answers import to_distance
from vicinal_client.errors import VicinalError
from vicinal_client.stubs import vicinal_pb2 as pb

_TURNS = 21
_PLAIN_SECONDS = 0.2  # A batch is cut to about this.
_TIMEOUT = 600
_LONE_CHANGES = 500
_CHANGE = "/vicinal.v1.VicinalService/Change"

# A lone change waits up to this long first, so as to keep no step with a server's polls.
_STAGGER_SECONDS = 0.02
_LOOK_SECONDS = 0.001


class _Server(NamedTuple):
    address: str
    client: Client


@contextmanager
def _server(command: str, folder: Path, log: Path | None = None) -> Iterator[_Server]:
    """On loopback, and with none of the caller's settings, which may name a real log."""
    words = [*module_command("vicinal"), command, str(folder), "--host=127.0.0.1", "--port=0"]
    words += ["--no-verify", *([f"--changes={log}"] if log else [])]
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
                yield _Server(ready[1], client)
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


def _edge_seconds(reduced: Reduced, client: Client, changes: list[Change]) -> float:
    """The time for an edge, until a query has seen its change."""
    began = time.perf_counter()
    for change in changes:
        client.query(*change.add[0][:2], at_least=reduced.send(client, change))
    return (time.perf_counter() - began) / sum(change.items for change in changes)


def _beside_changes(
    reduced: Reduced, server: _Server, changes: list[Change], work: Workload, calls: int
) -> Figures:
    """Single calls, while another thread sends requests that it has ready, flat out.

    The answers of the revision that gave the most are checked, as each takes a graph of its own.
    """
    requests = []
    for change in changes:
        fields = "source", "target", "weight"
        added = [dict(zip(fields, edge, strict=False)) for edge in reduced.additions(change)]
        removed = [dict(zip(fields, edge, strict=False)) for edge in change.remove]
        requests.append(pb.ChangeRequest(add=added, remove=removed).SerializeToString())
    pairs = work.draw(calls)
    asked = pairs.ids()
    idle = [timed(server.client.query, *pair)[1] for pair in asked]
    timings: list[tuple[Any, float]] = []
    with LightClient(Endpoint(server.address)) as light, ThreadPoolExecutor(1) as pool:
        sending = pool.submit(light.call_all, _CHANGE, requests)
        while not (timings and sending.done()):
            timings.append(timed(server.client.query, *asked[len(timings) % calls]))
        sending.result()

    revisions = np.array([answer.revision for answer, _ in timings])
    revision = int(np.bincount(revisions).argmax())
    places = np.flatnonzero(revisions == revision)
    units, _ = reduced.workload(changes[:revision]).plain.run(pairs.nodes[places % calls])
    decimals = work.catalog.manifest.decimals
    if [timings[i][0].distance for i in places] != [
        to_distance(u, decimals) for u in units.tolist()
    ]:
        raise WrongAnswer("a distance")
    busy = speed.percentiles([seconds for _, seconds in timings])
    idle_p99 = speed.percentiles(idle)["p99_us"]
    return {"busy_p50_us": busy["p50_us"], "busy_p99_us": busy["p99_us"], "idle_p99_us": idle_p99}


def _visibility(reduced: Reduced, writer: Client, reader: Client, changes: list[Change]) -> Figures:
    """From before a change is sent, until a server that nobody has told answers with it."""
    rng, seconds = random.Random(0), []
    for change in changes:
        time.sleep(rng.uniform(0, _STAGGER_SECONDS))
        began, revision = time.perf_counter(), reduced.send(writer, change)
        while reader.query(*change.add[0][:2]).revision < revision:
            time.sleep(_LOOK_SECONDS)
        seconds.append(time.perf_counter() - began)
    p50, p99 = (np.percentile(seconds, [50, 99]) * 1e3).tolist()
    return {"shown_changes": len(changes), "shown_p50_ms": p50, "shown_p99_ms": p99}


class _Run:
    """An index of the graph less a hundredth of its edges, and the changes that put them back."""

    def __init__(self, whole: Engine, scratch: Path, seed: int, pairs: int | None) -> None:
        self._scratch = scratch
        self.reduced = reduced = Reduced(whole, share(whole, 100), scratch / "index", seed)
        self.changes = stream(reduced.taken, reduced.kept)
        self.lone = stream(reduced.taken[:_LONE_CHANGES], (), 1)
        self.before, self.after = reduced.workload(), reduced.workload(self.changes)
        self.count = self.before.affordable(pairs or speed.FULL_PAIRS, _PLAIN_SECONDS)
        self.calls = min(speed.single_calls(self.count), 100)

    def server(self, command: str, log: str | None) -> AbstractContextManager[_Server]:
        return _server(command, self.reduced.folder, self._scratch / log if log else None)

    def open(self, log: str) -> Index:
        return Index(self.reduced.folder, changes=self._scratch / log)

    def compare(self, name: str, timing: Any, size: int, *sides: tuple[Any, Workload]) -> Figures:
        return _in_turns(name, *(partial(timing, *side, size) for side in sides))

    def idle(self) -> Figures:
        """A log with nothing pending, over none."""
        with self.open("idle") as index:
            sides: Any = (self.reduced.index, self.before), (index, self.before)
            figures = self.compare("idle_batch", _batch_seconds, self.count, *sides)
            figures |= self.compare("idle_call", _call_seconds, 20 * self.calls, *sides)
        with self.server("serve", None) as bare, self.server("serve", "idle") as live:
            sides = (bare.client, self.before), (live.client, self.before)
            return figures | self.compare("idle_serve", _call_seconds, self.calls, *sides)

    def writing(self, name: str, client: Client, changes: list[Change]) -> Figures:
        search = self.before.draw(self.count).plain_seconds / self.count
        seconds, info = _edge_seconds(self.reduced, client, changes), client.info()
        figures = {"edge_us": seconds * 1e6, "edge_searches": seconds / search}
        figures |= {"edge_rate": 1 / seconds, "edge_bytes": info.overlay_bytes / info.pending}
        return _named(name, figures)

    def served(self, command: str) -> Figures:
        reduced = self.reduced
        with self.server(command, "idle") as idle, self.server(command, command) as changed:
            figures = self.writing(command, changed.client, self.changes)
            sides = (idle.client, self.before), (changed.client, self.after)
            figures |= self.compare(command, _call_seconds, self.calls, *sides)
            asked = self.after.draw(10 * self.calls).ids()
            rounds = mean(changed.client.query(*pair).rounds for pair in asked)
            figures[f"{command}_rounds"] = rounds
        with self.server(command, f"{command}-random") as server:
            between_any = stream(reduced.random, reduced.kept)
            figures |= self.writing(f"{command}_random", server.client, between_any)
            _call_seconds(server.client, reduced.workload(between_any), 10 * self.calls)
        with self.server(command, f"{command}-busy") as server:
            busy = _beside_changes(reduced, server, self.changes, self.before, 10 * self.calls)
        return figures | _named(command, busy)

    def embedded(self) -> Figures:
        """On the log that `serve` has written."""
        index, seconds = timed(self.open, "serve")
        with index:
            figures = speed.batches(index, self.after, self.count)
        build = self.reduced.build_seconds
        return figures | {"open_seconds": seconds, "open_over_build": seconds / build}

    def lone_changes(self) -> Figures:
        with self.server("serve", "lone") as server:
            seconds = sum(timed(self.reduced.send, server.client, one)[1] for one in self.lone)
        with self.server("up", "shown") as writer, self.server("up", "shown") as reader:
            figures = _visibility(self.reduced, writer.client, reader.client, self.lone)
        return figures | {"lone_rate": len(self.lone) / seconds}


def _named(name: str, figures: Figures) -> Figures:
    return {f"{name}_{key}": value for key, value in figures.items()}


def costs(whole: Engine, seed: int, pairs: int | None) -> Iterator[Figures]:
    """Take edges out, build, put them back, and remove a tenth as many others. In several parts."""
    with TemporaryDirectory(prefix="vicinal-bench-") as scratch:
        run = _Run(whole, Path(scratch), seed, pairs)
        sizes = {"insertions": len(run.reduced.taken), "removals": len(run.reduced.kept)}
        yield {**sizes, "build_seconds": run.reduced.build_seconds}
        yield run.served("serve")
        yield run.served("up")
        yield run.embedded()
        yield run.lone_changes()
        yield run.idle()

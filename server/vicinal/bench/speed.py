"""Timing an index or a server. Every answer that is timed is checked against a plain search.

A ratio's two sides are timed in turns, so that a noisy machine slows both alike, and each is the
median of its turns.
"""

from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

from vicinal.bench.workload import Pairs, Workload
from vicinal.engine import Engine, Job, Options, Step
from vicinal_client.answers import Status

Figures = dict[str, Any]

FULL_PAIRS = 100_000
TURNS = 5
BATCH = 10_000
FAN = 1000
CALLS_A_TURN = 50
_PLAIN_SECONDS = 2  # A turn is cut to about this, so that a road map takes no longer than others.


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = perf_counter()
    result = call(*arguments)
    return result, perf_counter() - started


def percentiles(seconds: list[float]) -> Figures:
    p50, p90, p99, p999 = (np.percentile(seconds, [50, 90, 99, 99.9]) * 1e6).tolist()
    return {"p50_us": p50, "p90_us": p90, "p99_us": p99, "p999_us": p999, "p99_over_p50": p99 / p50}


def singles(place: Any, work: Workload, count: int, rival: Callable[[], object] | None) -> Figures:
    pairs, few = work.draw(count), work.draw(count // 5 + 1)
    timings, floor = [], []
    for i, pair in enumerate(pairs.ids()):
        if rival and i % CALLS_A_TURN == 0:
            floor += [timed(rival)[1] for _ in range(CALLS_A_TURN)]
        timings.append(timed(place.distance, *pair))
    pairs.check([distance for distance, _ in timings])
    paths = [timed(place.path, *pair) for pair in few.ids()]
    work.check_paths(few, [path for path, _ in paths])

    seconds = [seconds for _, seconds in timings]
    figures = {**percentiles(seconds), "calls_per_second": count / sum(seconds)}
    figures["path_p50_us"] = median(seconds for _, seconds in paths) * 1e6
    if floor:
        figures["empty_call_us"] = median(floor) * 1e6
        figures["p50_over_empty_call"] = figures["p50_us"] / figures["empty_call_us"]
    return figures


def batches(place: Any, work: Workload, count: int) -> Figures:
    ours, plain = [], []
    for _ in range(TURNS):
        pairs = work.draw(count)
        distances, seconds = timed(place.distances, pairs.sources, pairs.targets)
        pairs.check(distances)
        ours.append(seconds / count)
        plain.append(pairs.plain_seconds / count)
    return {
        "batch_pairs": count,
        "pair_us": median(ours) * 1e6,
        "pairs_per_second": 1 / median(ours),
        "plain_us": median(plain) * 1e6,
        "speedup": median(plain) / median(ours),
    }


def _loop(method: Callable[[Any, Any], Any], pairs: Pairs) -> tuple[list[Any], float]:
    """A call for each pair, from a Python loop, and the seconds of each."""
    ids = pairs.ids()
    answers, seconds = timed(lambda: [method(source, target) for source, target in ids])
    return answers, seconds / len(ids)


def _loops(work: Workload, count: int) -> Figures:
    """Single calls are too short to time one by one: the clock would add a tenth."""
    turns = []
    for _ in range(TURNS):
        pairs, few = work.draw(count // TURNS + 1), work.draw(single_calls(count))
        distances, distance_seconds = _loop(work.index.distance, pairs)
        paths, path_seconds = _loop(work.index.path, few)
        pairs.check(distances)
        work.check_paths(few, paths)
        turns.append((distance_seconds, path_seconds, pairs.plain_seconds / len(pairs)))
    distance, path, plain = map(median, zip(*turns, strict=True))
    return {
        "loop_us": distance * 1e6,
        "loop_speedup": plain / distance,
        "path_loop_us": path * 1e6,
        "path_loop_speedup": plain / path,
    }


def _fans(place: Any, work: Workload, count: int, turns: int) -> Figures:
    seconds = []
    for _ in range(turns):
        pairs = work.draw(count, one_source=True)
        distances, taken = timed(place.distances_from, pairs.ids()[0][0], pairs.targets)
        pairs.check(distances)
        seconds.append(taken)
    return {"fan_targets": count, "fan_us": median(seconds) * 1e6}


def routed(mapped: Engine, job: Job) -> Job:
    """Finish a router's job with no network, to count what would cross it."""
    assert mapped.shards
    while job.step() is Step.FETCH:
        for shard, request in job.requests():
            job.feed(mapped.shards[shard].answer(request))
    return job


def tables(work: Workload, pairs: Pairs) -> Figures:
    """What the records alone achieve."""
    job = work.index.engine.pairs(pairs.sources, pairs.targets, Options(search=False), None)
    job.step()
    status = job.columns().status
    unreachable = np.isinf(pairs.distances.astype(float))
    figures = {
        "settled": float(np.mean(status != Status.UNSETTLED)),
        "unreachable": float(unreachable.mean()),
        "probes": job.results.probes / len(pairs),
        "most_probes": int(job.results.most_probes),
    }
    if unreachable.any():
        figures["unreachable_settled"] = float(np.mean(status[unreachable] == Status.NO_PATH))
    return figures


def _traffic(work: Workload, pairs: Pairs) -> Figures:
    """Rounds, and bytes fetched, through a router: of single queries, a batch and one to many."""
    mapped, router = work.index.engine, Engine(work.catalog)
    figures: Figures = {}
    for prefix, options in (("", Options()), ("path_", Options(path=True))):
        jobs = (routed(mapped, router.pairs([s], [t], options, None)) for s, t in pairs.ids())
        rounds, fetched = np.mean([(job.rounds, job.bytes_fetched) for job in jobs], axis=0)
        figures |= {f"{prefix}rounds": float(rounds), f"{prefix}bytes": float(fetched)}
    job = routed(mapped, router.pairs(pairs.sources, pairs.targets, Options(), None))
    figures |= {"batch_rounds": job.rounds, "batch_bytes": job.bytes_fetched / len(pairs)}
    job = routed(mapped, router.matrix(pairs.sources[:1], pairs.targets[:FAN], Options(), None))
    return figures | {"fan_rounds": job.rounds, "fan_bytes": job.bytes_fetched}


def single_calls(count: int) -> int:
    """How many single calls to time, in a run whose batch is `count` pairs."""
    return max(count // 20, min(count, 20))


def embedded(work: Workload, count: int) -> Figures:
    figures = batches(work.index, work, count) | _loops(work, count)
    return figures | singles(work.index, work, single_calls(count), None)


def measure(
    work: Workload, place: Any, timings: Callable[[int], Figures], pairs: int | None
) -> Figures:
    """All the figures of `place`, the index or a client. `timings` gives its calls and batches."""
    count = work.affordable(pairs or FULL_PAIRS, _PLAIN_SECONDS)
    info = work.index.info()
    figures: Figures = {"index": info.id, "nodes": info.nodes, "shards": info.shards}
    figures["bytes_per_node"] = info.bytes / info.nodes
    figures |= tables(work, work.draw(count)) | _traffic(work, work.draw(single_calls(count)))
    figures |= timings(count)
    figures |= _fans(place, work, min(count, FAN), TURNS + count // 2000)
    figures["batch_over_calls"] = figures["pairs_per_second"] / figures["calls_per_second"]
    figures["fan_in_calls"] = figures["fan_us"] / figures["p50_us"]
    return figures

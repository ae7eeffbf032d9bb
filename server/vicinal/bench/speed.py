"""Timing an index or a server. Every answer that is timed is checked against a plain search.

A ratio's two sides are timed in turns, so that a noisy machine slows both alike, and each is the
median of its turns.
"""

from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

from vicinal.bench.empty_call import empty_call
from vicinal.bench.workload import Pairs, Workload
from vicinal.engine import Engine, Job, Options, Step
from vicinal_client import Client
from vicinal_client.answers import Status

Figures = dict[str, Any]

TURNS = 5
BATCH = 10_000
FAN = 1000
_CALLS_A_TURN = 50
_PLAIN_SECONDS = 2  # A turn is cut to about this, so that a road map takes no longer than others.


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = perf_counter()
    result = call(*arguments)
    return result, perf_counter() - started


def _percentiles(seconds: list[float]) -> Figures:
    values = np.percentile(seconds, [50, 99, 99.9]) * 1e6
    return dict(zip(("p50_us", "p99_us", "p999_us"), values.tolist(), strict=True))


def _singles(place: Any, work: Workload, count: int, rival: Callable[[], object] | None) -> Figures:
    pairs, few = work.draw(count), work.draw(count // 5 + 1)
    timings, floor = [], []
    for i, pair in enumerate(pairs.ids()):
        if rival and i % _CALLS_A_TURN == 0:
            floor += [timed(rival)[1] for _ in range(_CALLS_A_TURN)]
        timings.append(timed(place.distance, *pair))
    pairs.check([distance for distance, _ in timings])
    paths = [timed(place.path, *pair) for pair in few.ids()]
    work.check_paths(few, [path for path, _ in paths])

    seconds = [seconds for _, seconds in timings]
    figures = {**_percentiles(seconds), "calls_per_second": count / sum(seconds)}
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


def _fans(place: Any, work: Workload, count: int, turns: int) -> Figures:
    seconds = []
    for _ in range(turns):
        pairs = work.draw(count, one_source=True)
        distances, taken = timed(place.distances_from, pairs.ids()[0][0], pairs.targets)
        pairs.check(distances)
        seconds.append(taken)
    return {"fan_targets": count, "fan_us": median(seconds) * 1e6}


def _routed(mapped: Engine, job: Job) -> Job:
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
    """Rounds, and bytes fetched, through a router: of single queries, and of one to many."""
    mapped, router = work.index.engine, Engine(work.catalog)
    figures: Figures = {}
    for prefix, options in (("", Options()), ("path_", Options(path=True))):
        jobs = (_routed(mapped, router.pairs([s], [t], options, None)) for s, t in pairs.ids())
        rounds, fetched = np.mean([(job.rounds, job.bytes_fetched) for job in jobs], axis=0)
        figures |= {f"{prefix}rounds": float(rounds), f"{prefix}bytes": float(fetched)}
    job = _routed(mapped, router.fan(pairs.ids()[0][0], pairs.targets[:FAN], Options(), None))
    return figures | {"fan_rounds": job.rounds, "fan_bytes": job.bytes_fetched}


def measure(work: Workload, client: Client | None, pairs: int | None) -> Figures:
    """The figures of the workload's own index or, given a client, of a server of that index."""
    count = work.affordable(pairs or 100_000, _PLAIN_SECONDS)
    calls = max(count // 20, min(count, 20))
    info = work.index.info()
    figures: Figures = {"index": info.id, "nodes": info.nodes, "shards": info.shards}
    figures["bytes_per_node"] = info.bytes / info.nodes
    figures |= tables(work, work.draw(count)) | _traffic(work, work.draw(calls))
    if client is None:
        figures |= batches(work.index, work, count) | _singles(work.index, work, calls, None)
    else:
        with empty_call() as rival:
            _singles(client, work, min(calls, 200), rival)  # Connections and caches warm up.
            figures |= _singles(client, work, calls, rival)
        figures |= batches(client, work, min(count, BATCH))
    figures |= _fans(client or work.index, work, min(count, FAN), TURNS + count // 2000)
    figures["batch_over_calls"] = figures["pairs_per_second"] / figures["calls_per_second"]
    figures["fan_in_calls"] = figures["fan_us"] / figures["p50_us"]
    return figures

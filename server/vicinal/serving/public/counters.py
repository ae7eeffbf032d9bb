"""The metrics of the public API.

They are plain numbers until they are collected. Only the event loop touches them, and the locks of
prometheus_client's own would cost more than a query.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
from prometheus_client import REGISTRY, Metric
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily
from prometheus_client.utils import floatToGoString

from vicinal.engine import Job
from vicinal.serving.metrics import Tally
from vicinal_client.answers import Method, Status

_BOUNDS = [step * 10.0**power for power in range(-4, 2) for step in (1, 2.5, 5)] + [float("inf")]

# By RPC and outcome: the calls in each bucket, and last their seconds.
_calls: defaultdict[tuple[str, str], list[float]] = defaultdict(lambda: [0] * (len(_BOUNDS) + 1))
answers: defaultdict[tuple[Any, ...], int] = defaultdict(int)  # By status and method.
_ROUNDS = Tally("vicinal_rounds", "Rounds to the shards. The pairs of a job share theirs.")
_BYTES = Tally("vicinal_fetched_bytes", "Bytes of the shards' replies.")


def count_call(rpc: str, outcome: str, seconds: float, calls: int = 1) -> None:
    row = _calls[rpc, outcome]
    row[bisect_left(_BOUNDS, seconds)] += calls
    row[-1] += seconds * calls


def count_refusal(rpc: str) -> None:
    _calls[rpc, "OVERLOADED"][0] += 1


def count_answers(job: Job) -> None:
    columns = job.columns()
    counts = np.bincount(columns.status * len(Method) + columns.method)
    for kind in np.flatnonzero(counts).tolist():
        answers[divmod(kind, len(Method))] += int(counts[kind])


def count_fetches(job: Job) -> None:
    if rounds := job.rounds:
        _ROUNDS.count += rounds
        _BYTES.count += job.bytes_fetched


class _Collector:
    def collect(self) -> Iterator[Metric]:
        text = "Time in the server's handler, by RPC and by OK or the reason of the error."
        calls = HistogramMetricFamily("vicinal_call_seconds", text, labels=["rpc", "outcome"])
        for labels, (*counts, seconds) in _calls.items():
            buckets = zip(map(floatToGoString, _BOUNDS), accumulate(counts), strict=True)
            calls.add_metric(labels, list(buckets), seconds)
        yield calls
        text = "Pairs answered, and how."
        pairs = CounterMetricFamily("vicinal_answers", text, labels=["status", "method"])
        for (status, method), count in answers.items():
            pairs.add_metric([Status(status).name, Method(method).name], count)
        yield pairs


REGISTRY.register(_Collector())

"""The metrics of the public API."""

from functools import cache

import numpy as np
from prometheus_client import Counter, Histogram

from vicinal.engine import Columns, Job
from vicinal_client.answers import Method, Status

_SECONDS = Histogram(
    "vicinal_call_seconds",
    "Time in the server's handler, by RPC and by OK or the reason of the error.",
    ["rpc", "outcome"],
    buckets=[step * 10.0**power for power in range(-4, 2) for step in (1, 2.5, 5)],
)
_ANSWERS = Counter("vicinal_answers", "Pairs answered, and how.", ["status", "method"])
_ROUNDS = Counter("vicinal_rounds", "Rounds to the shards. A batch's pairs share theirs.")
_BYTES = Counter("vicinal_fetched_bytes", "Bytes of the shards' replies.")


@cache
def _seconds(rpc: str, outcome: str) -> Histogram:
    return _SECONDS.labels(rpc, outcome)


@cache
def _answers(status: int, method: int) -> Counter:
    return _ANSWERS.labels(Status(status).name, Method(method).name)


def count_call(rpc: str, outcome: str, seconds: float) -> None:
    _seconds(rpc, outcome).observe(seconds)


def count_answer(job: Job) -> None:
    answer = job.results.answers[0]
    _answers(answer.status, answer.method).inc()
    _count_fetches(job)


def count_columns(job: Job, columns: Columns) -> None:
    counts = np.bincount(columns.status * len(Method) + columns.method)
    for kind in np.flatnonzero(counts).tolist():
        _answers(*divmod(kind, len(Method))).inc(int(counts[kind]))
    _count_fetches(job)


def _count_fetches(job: Job) -> None:
    if job.rounds:
        _ROUNDS.inc(job.rounds)
        _BYTES.inc(job.bytes_fetched)

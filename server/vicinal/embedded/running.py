"""Runs a query's jobs over mapped shards."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from vicinal._core import Array
from vicinal.engine import Job
from vicinal.queries import Context, Query, Result
from vicinal.queries.results import T
from vicinal_client.answers import to_distance
from vicinal_client.checks import whole_number
from vicinal_client.errors import BudgetExceeded


def run(query: Query[T], call: Context, given: Mapping[str, Any]) -> T:
    return run_into(query.result, query, call, given)


def run_into(
    kind: type[Result[T]],
    query: Query[Any],
    call: Context,
    given: Mapping[str, Any],
    threads: int = 1,
) -> T:
    arguments = query.checked(given)
    result, jobs = kind(call, arguments), query.start(call, **arguments)
    if isinstance(jobs, Job):
        result.add(_finished(jobs))
    elif whole_number("threads", threads, 1) == 1:
        for job in jobs:
            if not _finished(job).interim:
                result.add(job)
    else:
        for job in _side_by_side(jobs, threads):
            result.add(job)
    return result.value()


def _finished(job: Job) -> Job:
    job.step()
    return job


def _side_by_side(jobs: Iterable[Job], threads: int) -> Iterator[Job]:
    running = deque[Future[Job]]()
    with ThreadPoolExecutor(threads) as pool:
        for job in jobs:
            running.append(pool.submit(_finished, job))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        for future in running:
            yield future.result()


class Floats(Result[Array]):
    """The distances alone, as an array. It keeps no job, as there may be billions of pairs."""

    def __init__(self, call: Context, arguments: Mapping[str, Any]) -> None:
        super().__init__(call, arguments)
        self._pieces: list[Array] = []
        self._spent: list[float] = []  # The bounds of the first pair that spent its budget.

    def add(self, job: Job) -> None:
        columns = job.columns()
        self._pieces.append(columns.exact_distances())
        if not self._spent and (spent := columns.spent()):
            bounds = int(columns.lower[spent[0]]), int(columns.upper[spent[0]])
            self._spent = [to_distance(units, self.call.engine.decimals) for units in bounds]

    def value(self) -> Array:
        distances = self._shaped(np.concatenate(self._pieces))
        if self._spent:
            raise BudgetExceeded(self._spent[0], self._spent[1], distances)
        return distances

    def _shaped(self, distances: Array) -> Array:
        return distances


class FloatMatrix(Floats):
    def _shaped(self, distances: Array) -> Array:
        return distances.reshape(len(self.arguments["sources"]), len(self.arguments["targets"]))

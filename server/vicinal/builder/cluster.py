"""Building parts on a Dask cluster whose workers see the working folder at the same path."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import Any

from vicinal.builder.machine import BuildPool
from vicinal.builder.settings import show_size
from vicinal.builder.work import Work
from vicinal.errors import BuildError

try:
    import distributed
except ImportError:
    raise BuildError("--scheduler needs Dask: install Vicinal with its `dask` extra.") from None

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60

# Dask pauses a worker whose resident memory, mapped files included, passes this share of its limit.
_PAUSE_SHARE = 0.8

_TIMEOUTS = (TimeoutError, asyncio.TimeoutError)  # One class from Python 3.11 on.
_RESUME = "repeat the command: it resumes from the finished parts"
_NO_LIMIT = "start the workers with `--memory-limit 0`"


@lru_cache(maxsize=1)
def _work(folder: str, recipe: str) -> Work:
    """A worker reads and checks the preparation once, however many parts it builds."""
    try:
        work = Work(folder)
    except BuildError:
        raise BuildError(
            f"a Dask worker cannot read {folder!r}: put -o on a disk that every worker mounts at "
            "the same path."
        ) from None
    if work.order.recipe.checksum != recipe:
        raise BuildError(f"a Dask worker sees another build in {folder!r}.")
    return work


def _build_part(folder: str, recipe: str, number: int) -> None:
    _work(folder, recipe).build_part(number)


def _close_work() -> None:
    _work.cache_clear()


class Cluster:
    def __init__(self, client: distributed.Client, address: str) -> None:
        self._client, self._address = client, address

    def wait_for_worker(self) -> None:
        with self._explained():
            try:
                self._client.wait_for_workers(1, _WAIT_FOR_WORKER_SECONDS)
            except _TIMEOUTS:
                raise BuildError(
                    f"{self._address!r} has no workers: start some with `dask worker`."
                ) from None

    def build_parts(self, work: Work, crew: BuildPool) -> None:
        """The scheduler gives a dead worker's parts to another."""
        with self._explained():
            self._check_memory(work.order.recipe.bytes, crew)
            build = partial(_build_part, str(work.folder), work.order.recipe.checksum)
            futures = self._client.map(build, range(work.order.parts), pure=False)
            crew.track(self._completed(futures), len(futures), "records")
        with suppress(Exception):  # Workers that kept the preparation open would keep its disk.
            self._client.run(_close_work, on_error="ignore", callback_timeout=_CONNECT_SECONDS)

    def _check_memory(self, mapped: int, crew: BuildPool) -> None:
        limits = [w["memory_limit"] for w in self._client.scheduler_info()["workers"].values()]
        short = [limit for limit in limits if limit and mapped > _PAUSE_SHARE * limit]
        advice = (
            f"{len(short)} of {len(limits)} Dask workers would pause or be killed, since Dask "
            f"counts the mapped graph of {show_size(mapped)} against each one's memory limit"
        )
        if short and len(short) == len(limits):
            raise BuildError(f"{advice}: {_NO_LIMIT}, and repeat the command.")
        if short:
            crew.say(f"warning: {advice}: {_NO_LIMIT}")

    def _completed(self, futures: list[Any]) -> Iterator[None]:
        for future, _ in distributed.as_completed(futures, self._client.loop, with_results=True):
            if future.cancelled():  # These come as results, and are not raised.
                raise self._lost()
            yield

    def _lost(self) -> BuildError:
        return BuildError(
            f"the Dask scheduler at {self._address!r} was lost, or cancelled the build. Check "
            f"that it is running, and {_RESUME}."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BuildError:
            raise
        except distributed.KilledWorker:
            raise BuildError(
                "every Dask worker that tried one part died. If Dask killed them for memory, "
                f"{_NO_LIMIT}. Then {_RESUME}."
            ) from None
        except Exception as error:  # Whatever a worker raised, or the loss of the cluster.
            if isinstance(error, OSError) and error.errno and self._client.status == "running":
                raise  # Of a worker's disk.
            if isinstance(error, (OSError, *_TIMEOUTS)) or self._client.status != "running":
                raise self._lost() from None
            raise BuildError(
                f"the Dask cluster failed ({error!r}). Check that its scheduler and workers have "
                f"Vicinal installed, and {_RESUME}."
            ) from None


def _worth_logging(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for whatever was under way when it lost its scheduler, or closed."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, asyncio.CancelledError | distributed.comm.core.CommClosedError)


@contextmanager
def connect(scheduler: str) -> Iterator[Cluster]:
    for logger in ("distributed.client", "tornado.application"):
        logging.getLogger(logger).addFilter(_worth_logging)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, *_TIMEOUTS) as error:
        raise BuildError(
            f"no Dask scheduler answers at {scheduler!r} ({error}): start one with "
            "`dask scheduler`, or check the address."
        ) from None
    try:
        cluster = Cluster(client, scheduler)
        cluster.wait_for_worker()
        yield cluster
    finally:
        with suppress(OSError, *_TIMEOUTS):
            client.close()

"""Building parts on a Dask cluster whose workers see the working folder at the same path."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial

from vicinal.builder.machine import Crew
from vicinal.builder.work import Work
from vicinal.errors import BuildError

try:
    import distributed
except ImportError:
    raise BuildError("--scheduler needs Dask: install Vicinal with its `dask` extra.") from None

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60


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


class Cluster:
    def __init__(self, client: distributed.Client) -> None:
        self._client = client

    def build_parts(self, work: Work, crew: Crew) -> None:
        """The scheduler gives a dead worker's parts to another."""
        build = partial(_build_part, str(work.folder), work.order.recipe.checksum)
        futures = self._client.map(build, range(work.order.parts), pure=False)
        try:
            done = distributed.as_completed(futures, self._client.loop, with_results=True)
            crew.track(done, len(futures), "records")
        except (BuildError, OSError):
            raise
        except Exception as error:  # Whatever a worker raised, or the loss of the cluster.
            raise BuildError(
                f"the Dask cluster failed ({error!r}). Check that its workers have Vicinal "
                "installed, and repeat the command: it resumes from the finished parts."
            ) from None


@contextmanager
def connect(scheduler: str) -> Iterator[Cluster]:
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BuildError(
            f"no Dask scheduler answers at {scheduler!r} ({error}): start one with "
            "`dask scheduler`, or check the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, _WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            raise BuildError(
                f"{scheduler!r} has no workers: start some with `dask worker`."
            ) from None
        yield Cluster(client)

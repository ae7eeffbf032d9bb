"""The client that blocks."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import grpc

from vicinal_client import _levels, _plans, _social_plans
from vicinal_client._connection import Connection, deadline_after, named_after, unreachable
from vicinal_client._streams import WINDOW, Ledger, Pair
from vicinal_client.answers import Answer
from vicinal_client.errors import VicinalError
from vicinal_client.options import Keywords

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

P = ParamSpec("P")
T = TypeVar("T")


def _method(plan: Callable[P, _plans.Plan[T]]) -> Callable[Concatenate[Client, P], T]:
    def run(self: Client, /, *arguments: Any, **keywords: Any) -> Any:
        deadline = deadline_after(keywords.pop("timeout", None))
        steps = plan(*arguments, **keywords)
        name, request = next(steps)
        while True:
            demanded = self._own_changes.demand(request)
            try:
                outcome = self._request(name, request, deadline, arguments, keywords)
                _levels.check(request, outcome)
            except VicinalError as error:
                outcome = error
            self._own_changes.observe(outcome, demanded)
            resume = steps.throw if isinstance(outcome, VicinalError) else steps.send
            try:
                name, request = resume(outcome)
            except StopIteration as done:
                return done.value

    return named_after(plan, run)


class Client(Connection):
    """A connection to `vicinal serve`, `vicinal up` or a router. Threads may share one.

    Every query takes the keywords `max_distance`, `avoid`, `budget`, `at_least` and `timeout`,
    and fails only with a `VicinalError`. A call of any size is split to fit the server's limits.
    All of its answers come from one index or, with a log, from revisions that never go back.
    A client reads its own changes.
    """

    _grpc = grpc

    distance = _method(_plans.distance)
    path = _method(_plans.path)
    query = _method(_plans.query)
    query_many = _method(_plans.query_many)
    distances = _method(_plans.distances)
    distances_from = _method(_plans.distances_from)
    matrix = _method(_plans.matrix)
    count_paths = _method(_plans.count_paths)
    all_paths = _method(_plans.all_paths)
    random_nodes = _method(_plans.random_nodes)
    match_nodes = _method(_plans.match_nodes)
    neighbors = _method(_social_plans.neighbors)
    count_neighbors = _method(_social_plans.count_neighbors)
    common_neighbors = _method(_social_plans.common_neighbors)
    common_neighbors_from = _method(_social_plans.common_neighbors_from)
    nearest = _method(_social_plans.nearest)
    suggest = _method(_social_plans.suggest)
    k_paths = _method(_social_plans.k_paths)
    info = _method(_plans.info)
    change = _method(_plans.change)

    def stream(
        self,
        pairs: Iterable[Pair],
        *,
        path: bool = False,
        search: bool = True,
        **options: Unpack[Keywords],
    ) -> Generator[Answer | VicinalError, None, None]:
        """Answers pairs as they come, in order. A query that fails yields its error instead.

        Another thread reads `pairs`, a little ahead. A stream has no timeout unless given one.
        If the connection breaks, what is unanswered is sent again on a new one.
        """
        ledger = Ledger(path, search, options, self._own_changes)
        room, over = threading.Semaphore(WINDOW), threading.Event()

        def read() -> None:
            with ledger.sending():
                for pair in pairs:
                    ledger.send(pair)
                    room.acquire()
                    if over.is_set():
                        return

        retries = self._retries(deadline_after(options.get("timeout")), stream=True)
        threading.Thread(target=read, daemon=True).start()
        try:
            while not ledger.complete:
                outbox: SimpleQueue[Any] = SimpleQueue()
                try:
                    with self._stub() as stub, ledger.rpc(outbox, retries):
                        timeout = retries.time_left()
                        call = stub.QueryStream(iter(outbox.get, None), timeout, self._metadata)
                        try:
                            for response in call:
                                for outcome in ledger.outcomes(response):
                                    room.release()
                                    yield outcome
                        finally:
                            call.cancel()
                    break
                except grpc.RpcError as failure:
                    time.sleep(retries.pause_after(self._error(failure)))
        finally:
            over.set()
            room.release()
        ledger.finish()

    def close(self) -> None:
        """Ends the connection, and any call in flight with `Cancelled`."""
        for channel in self._channels.close():
            channel.close()

    def _request(self, name: str, request: Any, deadline: float | None, *given: Any) -> Any:
        """The response to one request. `given` is the caller's arguments and keywords."""
        retries = self._retries(deadline)
        while True:
            try:
                with self._stub() as stub:
                    return getattr(stub, name)(request, retries.time_left(), self._metadata)
            except grpc.RpcError as failure:
                time.sleep(retries.pause_after(self._error(failure, *given)))

    @contextmanager
    def _stub(self) -> Iterator[Any]:
        channel, reached = self._channels.acquire(self._connect), True
        try:
            yield channel.stub
        except grpc.RpcError as failure:
            reached = not unreachable(failure)
            raise
        finally:
            for spent in self._channels.release(channel, reached):
                spent.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

"""Keeps a server busy with batches, from another process, and checks their answers."""

import itertools
import pickle
import select
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

import numpy as np

from vicinal.bench.light_client import Endpoint, LightClient, framed
from vicinal.bench.plain import WrongAnswer
from vicinal.bench.workload import Pairs
from vicinal.children import module_command
from vicinal_client.errors import VicinalError
from vicinal_client.stubs import vicinal_pb2 as pb

_BATCH = "/vicinal.v1.VicinalService/Batch"

# One is always waiting when the server finishes another.
_IN_FLIGHT = 2


class BatchLoad:
    """The load of `flat_out`, whose rate is known once it has ended."""

    pairs_per_second: float


@contextmanager
def flat_out(endpoint: Endpoint, batches: list[Pairs]) -> Iterator[BatchLoad]:
    """Send these batches in turn without pause, from before the block begins until it ends."""
    command = module_command(__name__)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sender:
        assert sender.stdin and sender.stdout
        reports = sender.stdout

        def rate() -> float:
            if isinstance(report := pickle.load(reports), str):
                raise VicinalError(report)
            return float(report)

        pickle.dump((endpoint, batches), sender.stdin)
        sender.stdin.flush()
        try:
            rate()
            yield (load := BatchLoad())
            sender.stdin.close()
            load.pairs_per_second = rate()
        finally:
            sender.kill()


def _answered(endpoint: Endpoint, batches: list[Pairs]) -> Iterator[int]:
    """Yields the size of each batch, once it is checked."""
    questions = []
    for pairs in batches:
        sources, targets = (map(str, ids.tolist()) for ids in (pairs.sources, pairs.targets))
        request = pb.BatchRequest(sources=sources, targets=targets).SerializeToString()
        questions.append((framed(request), pairs.distances.astype(float)))
    turns = itertools.cycle(questions)
    with LightClient(endpoint) as client:
        headers, expected = client.headers(_BATCH), dict[int, np.ndarray]()
        while True:
            for frame, distances in itertools.islice(turns, _IN_FLIGHT - len(expected)):
                expected[client.start(headers, frame)] = distances
            client.flush()
            for stream, reply in client.read():
                if isinstance(reply, VicinalError):
                    raise reply
                found = pb.BatchResponse.FromString(reply).columns.distances
                if not np.array_equal(found, expected.pop(stream)):
                    raise WrongAnswer("a batch")
                yield len(found)


def _report(rate_or_error: float | str) -> None:
    pickle.dump(rate_or_error, sys.stdout.buffer)
    sys.stdout.flush()


def _send() -> None:
    """Report after the first batch, and when standard input closes, as it does with the parent."""
    sizes = _answered(*pickle.load(sys.stdin.buffer))
    try:
        next(sizes)
        _report(0)
        began, pairs = perf_counter(), next(sizes)
        while not select.select([sys.stdin], [], [], 0)[0]:
            pairs += next(sizes)
        _report(pairs / (perf_counter() - began))
    except (VicinalError, OSError) as error:
        _report(str(error))


if __name__ == "__main__":
    _send()

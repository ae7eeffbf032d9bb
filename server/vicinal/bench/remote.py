"""Timing a server, from the Python client and from the light one, against the empty call."""

from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter

from vicinal.bench import speed
from vicinal.bench.batch_load import flat_out
from vicinal.bench.empty_call import EMPTY, EmptyServer
from vicinal.bench.light_client import Calls, Endpoint, LightClient
from vicinal.bench.speed import BATCH, CALLS_A_TURN, FULL_PAIRS, TURNS, Figures, percentiles
from vicinal.bench.workload import Pairs, Workload
from vicinal_client import Client
from vicinal_client.stubs import vicinal_pb2 as pb

_DISTANCE = "/vicinal.v1.VicinalService/Distance"
_IN_FLIGHT = 64
_WARM_UP_CALLS = 200

# In a run of `FULL_PAIRS`. Fewer pairs shorten them in proportion.
_RATE_TURN_SECONDS = 0.4
_UNDER_BATCHES_SECONDS = 3


def _requests(pairs: Pairs) -> list[bytes]:
    messages = (pb.DistanceRequest(source=str(s), target=str(t)) for s, t in pairs.ids())
    return [message.SerializeToString() for message in messages]


def _light_calls(client: LightClient, pairs: Pairs, in_flight: int = 1) -> Calls:
    calls = client.call_all(_DISTANCE, _requests(pairs), in_flight)
    pairs.check_doubles([pb.DistanceResponse.FromString(r).answer.distance for r in calls.replies])
    return calls


def _empty_calls(client: LightClient, count: int, in_flight: int = 1) -> Calls:
    return client.call_all(EMPTY, [b""] * count, in_flight)


def _light_latency(ours: LightClient, empty: LightClient, work: Workload, count: int) -> Figures:
    seconds, floor = [], []
    for _ in range(0, count, CALLS_A_TURN):
        floor += _empty_calls(empty, CALLS_A_TURN).seconds
        seconds += _light_calls(ours, work.draw(CALLS_A_TURN)).seconds
    figures = percentiles(seconds) | {"empty_call_us": median(floor) * 1e6}
    figures["p50_over_empty_call"] = figures["p50_us"] / figures["empty_call_us"]
    return {f"light_{name}": value for name, value in figures.items()}


def _rates(ours: LightClient, empty: LightClient, work: Workload, seconds: float) -> Figures:
    """Calls a second. A side's last rate sizes its next turn, and the first turn only warms up."""
    sides: list[Callable[[int], Calls]] = [
        lambda count: _light_calls(ours, work.draw(count), _IN_FLIGHT),
        lambda count: _empty_calls(empty, count, _IN_FLIGHT),
    ]
    rates = [[side(_WARM_UP_CALLS).per_second] for side in sides]
    for _ in range(TURNS):
        for side, seen in zip(sides, rates, strict=True):
            seen.append(side(max(int(seen[-1] * seconds), _IN_FLIGHT)).per_second)
    rate, floor = (median(seen[1:]) for seen in rates)
    return {
        "in_flight": _IN_FLIGHT,
        "rate": rate,
        "empty_call_rate": floor,
        "rate_over_empty_call": rate / floor,
    }


def _python_seconds(client: Client, pairs: Pairs) -> list[float]:
    timings = [speed.timed(client.distance, *pair) for pair in pairs.ids()]
    pairs.check([distance for distance, _ in timings])
    return [seconds for _, seconds in timings]


def _p99_for(seconds: float, work: Workload, turn: Callable[[Pairs], list[float]]) -> float:
    timings, end = list[float](), perf_counter() + seconds
    while not timings or perf_counter() < end:
        timings += turn(work.draw(CALLS_A_TURN))
    return float(percentiles(timings)["p99_us"])


def _light(
    work: Workload, client: Client, endpoint: Endpoint, server: EmptyServer, count: int
) -> Figures:
    """All that needs the light client."""
    share = min(count / FULL_PAIRS, 1)
    with LightClient(endpoint) as ours, LightClient(Endpoint(server.address)) as empty:
        figures = _rates(ours, empty, work, share * _RATE_TURN_SECONDS)
        figures |= _light_latency(ours, empty, work, speed.single_calls(count))
        batches = [work.draw(min(count, BATCH)) for _ in range(TURNS)]
        p99 = partial(_p99_for, share * _UNDER_BATCHES_SECONDS, work)
        with flat_out(endpoint, batches) as load:
            figures["busy_p99_us"] = p99(partial(_python_seconds, client))
            figures["light_busy_p99_us"] = p99(lambda pairs: _light_calls(ours, pairs).seconds)
    return figures | {"busy_pairs_per_second": load.pairs_per_second}


def measure(work: Workload, client: Client, endpoint: Endpoint | None, count: int) -> Figures:
    """Without an `endpoint`, the figures of the light client are left out."""
    calls = speed.single_calls(count)
    with EmptyServer() as server:
        speed.singles(client, work, min(calls, _WARM_UP_CALLS), server.call)
        figures = speed.singles(client, work, calls, server.call)
        figures |= speed.batches(client, work, min(count, BATCH))
        if endpoint:
            figures |= _light(work, client, endpoint, server, count)
            for side in "", "light_":
                busy, idle = figures[f"{side}busy_p99_us"], figures[f"{side}p50_us"]
                figures[f"{side}busy_p99_over_p50"] = busy / idle
    return figures

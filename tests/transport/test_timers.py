"""Keepalive, and the time allowed for a handshake. The connections were made before other tests."""

import time

from support import servers
from support.stalls import hung_up

# A ping after 30 s of silence, and 10 s for its answer.
NOTICED_SECONDS = 40


def test_dead_peers_are_dropped_and_idle_ones_are_kept(stalls, transport):
    stalled = stalls[transport]
    time.sleep(max(stalled.began + NOTICED_SECONDS - time.monotonic(), 0))
    for name, wire in stalled.dead.items():
        servers.wait_until(lambda wire=wire: hung_up(wire), 20, f"the end of {name!r}")
    for stream in stalled.idle.values():
        assert stream.distance(3, 4) == stalled.server.index.distances[3, 4]
    stalled.server.wait_in_flight("calls", 0)

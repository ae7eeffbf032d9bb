"""The fault run across network namespaces, with links cut and healed. It needs root and iproute2.

    cd tests && python -m soak.namespaces [--queries 200000]

This process and two routers move to a namespace that has no way out. Two more, each behind a veth
pair, stand for two machines with a replica of every shard.
"""

import os
import random
import secrets
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from soak import faults
from support import servers

SHARDS = 4
_INSIDE = "SOAK_IN_NAMESPACE"


def ip(*words, prefix=()):
    subprocess.run([*prefix, "ip", *words], check=True)


@contextmanager
def machine(number):
    """A namespace that lasts as long as this block. Gives its address and how to run in it."""
    holder = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE)
    with holder:
        ours, theirs = "/proc/self/ns/net", f"/proc/{holder.pid}/ns/net"
        servers.wait_until(lambda: os.readlink(ours) != os.readlink(theirs))
        inside, near = ("nsenter", f"--net={theirs}"), f"to{number}"
        ip("link", "add", near, "type", "veth", "peer", "name", "uplink", "netns", str(holder.pid))
        for device, host, prefix in (near, 1, ()), ("uplink", 2, inside):
            ip("address", "add", f"10.77.{number}.{host}/24", "dev", device, prefix=prefix)
            ip("link", "set", device, "up", prefix=prefix)
        yield f"10.77.{number}.2", inside


def run(indexes, queries):
    rng, folder = random.Random(0), indexes[0].folder
    env = {"VICINAL_CLUSTER_TOKEN": secrets.token_urlsafe()}
    os.environ.update(env)
    ip("link", "set", "lo", "up")
    with ExitStack() as stack:
        machines = [stack.enter_context(machine(number)) for number in range(2)]
        shards = [
            stack.enter_context(
                servers.shard(folder, n, "--host", host, "--insecure", prefix=inside)
            )
            for host, inside in machines
            for n in range(SHARDS)
        ]
        places = [shard.address for shard in shards]
        timeout = "--shard-timeout", faults.SHARD_TIMEOUT
        routers = [stack.enter_context(servers.router(folder, places, *timeout)) for _ in range(2)]

        def restart(how, among):
            """It comes back with its first folder, which the others may have left behind."""
            server = rng.choice(among)
            server.stop(how)
            server.start().ready()

        def cut(seconds):
            _, inside = rng.choice(machines)
            ip("link", "set", "uplink", "down", prefix=inside)
            time.sleep(seconds)
            ip("link", "set", "uplink", "up", prefix=inside)

        schedule = {
            "short link cut": lambda: cut(0.7),
            "SIGKILL": lambda: restart(signal.SIGKILL, shards),
            "index swap": faults.swapper(routers, indexes),
            "long link cut": lambda: cut(faults.SHARD_TIMEOUT + 2),
            "SIGTERM": lambda: restart(signal.SIGTERM, shards),
            "SIGTERM of a router": lambda: restart(signal.SIGTERM, routers),
            "freeze": lambda: faults.freeze(rng.choice(shards).process.pid, 1.5),
        }
        return faults.endure(routers, indexes, schedule, queries)


if __name__ == "__main__":
    if _INSIDE not in os.environ:
        again = ["unshare", "--net", sys.executable, "-m", "soak.namespaces", *sys.argv[1:]]
        os.execvpe("unshare", again, {**os.environ, _INSIDE: "1"})
    faults.main(__doc__, run, shards=(SHARDS, SHARDS))

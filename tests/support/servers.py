"""Vicinal's servers as real processes on free ports.

with up(folder, "--replicas", 2) as server, server.client() as client:
    client.distance(1, 2)
"""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from vicinal_client import Client

VICINAL = (sys.executable, "-m", "vicinal")

_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_until(condition, seconds=60, what="the condition"):
    """Polls, and returns the first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _state(folder):
    """The state of a process or thread, from its folder in /proc. One that is gone is a zombie."""
    try:
        return (folder / "stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return "Z"


def running(pid):
    return _state(Path(f"/proc/{pid}")) != "Z"


def mebibytes(pid, field):
    """A size from /proc/PID/status, such as RssAnon."""
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) >> 10


def freeze(pid):
    """Returns once every thread has stopped. Just after SIGSTOP, some may still answer a call."""
    os.kill(pid, signal.SIGSTOP)
    threads = Path(f"/proc/{pid}/task")
    wait_until(lambda: set(map(_state, threads.glob("*"))) <= {"T", "Z"}, what=f"{pid} to stop")


@contextmanager
def frozen(pid):
    freeze(pid)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def vicinal(*words, env=None, prefix=()):
    """Runs a command to its end."""
    command = [*prefix, *VICINAL, *map(str, words)]
    env = {**os.environ, **(env or {})}
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)


def patched(module, **constants):
    """A `prefix` that changes constants of a module of `vicinal.serving`, to shorten a wait."""
    script = (
        f"import sys, vicinal.cli, vicinal.serving.{module} as module\n"
        f"assert vars(module).keys() >= {set(constants)!r}\n"
        f"vars(module).update({constants!r})\n"
        f"del sys.argv[:{len(VICINAL)}]\n"
        "vicinal.cli.main()"
    )
    return sys.executable, "-c", script


class Server:
    """`vicinal WORDS`. Entering it waits until it is ready, unless `wait` is false.

    `prefix` is a command to run it under, such as `ip netns exec NAME`.
    """

    def __init__(self, *words, port=0, env=None, wait=True, prefix=()):
        self._words, self._wait = [*prefix, *VICINAL, *map(str, words)], wait
        self._env = {**os.environ, "VICINAL_METRICS_PORT": "0", **(env or {})}
        self._scratch = tempfile.TemporaryDirectory(prefix="vicinal-server-")
        self._out, self._err = (Path(self._scratch.name, name) for name in ("out", "err"))
        self.port, self.address = port, f"127.0.0.1:{port}"
        self.start()

    def start(self):
        """Starts it, or starts it again on the same port."""
        with self._out.open("w") as out, self._err.open("a") as err:
            self.process = subprocess.Popen(
                [*self._words, "--port", str(self.port)], env=self._env, stdout=out, stderr=err
            )
        return self

    def ready(self):
        def line():
            assert self.process.poll() is None, f"the server ended:\n{self.log()}"
            return re.match(r"ready on (\S+:(\d+)) .*\n", self._out.read_text())

        found = wait_until(line, 120, "the ready line")
        self.address, self.port = found[1], int(found[2])
        if http := re.search(r":(\d+)/v1", found[0]):
            self.http_port = int(http[1])
        return self

    def client(self, **settings):
        """It does not retry, so that a test sees each call that fails."""
        return Client(self.address, **{"retry_seconds": 0, **settings})

    def reload(self, *words, **keywords):
        return vicinal("reload", self.address, *words, **keywords)

    def log(self):
        return self._err.read_text()

    def events(self, name):
        """The entries of the log for an event."""
        lines = self.log().splitlines(keepends=True)
        entries = (json.loads(line) for line in lines if line[0] == "{" and line[-1] == "\n")
        return [entry for entry in entries if entry["event"] == name]

    def children(self):
        """The latest process id of each child, by a name such as router-0 or shard-2.1."""
        return {entry["child"]: entry["child_pid"] for entry in self.events("child started")}

    def get(self, path):
        """The status and the text of a page on the metrics port."""
        address = wait_until(lambda: self.events("probes listening"))[-1]["address"]
        try:
            with _NO_PROXY.open(f"http://{address}{path}", timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def samples(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics")[1])
        named = (s for family in families for s in family.samples if s.name == name)
        return [sample for sample in named if labels.items() <= sample.labels.items()]

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        return sum(sample.value for sample in self.samples(name, **labels))

    def stop(self, how=signal.SIGTERM):
        """Returns its exit status."""
        self.process.send_signal(how)
        self.process.send_signal(signal.SIGCONT)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()

    def __enter__(self):
        try:
            return self.ready() if self._wait else self
        except BaseException:
            self.stop()
            raise

    def __exit__(self, failure, *_):
        self.stop()
        log = self.log()
        self._scratch.cleanup()
        if failure:
            print(log, file=sys.stderr)
        else:
            assert "Traceback" not in log, log


def serve(folder, *flags, **keywords):
    return Server("serve", folder, *flags, **keywords)


def up(folder, *flags, **keywords):
    return Server("up", folder, *flags, **keywords)


def shard(folder, number, *flags, **keywords):
    return Server("shard", folder, "--number", number, *flags, **keywords)


def router(folder, addresses, *flags, **keywords):
    return Server("router", folder, "--shards", ",".join(addresses), *flags, **keywords)

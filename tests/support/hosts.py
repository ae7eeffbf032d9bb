"""Stands in for a container engine or systemd: runs a deployment's own commands as processes.

Three things are rewritten, and nothing else. Each host name becomes a loopback address of its own,
0.0.0.0 becomes the address of the host, and each mounted path becomes a folder of the test's.
"""

import os
import random
import re
import ssl
import subprocess
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path

import networkx as nx

from support.http import Http
from support.servers import VICINAL, wait_until

DEPLOY = Path(__file__).parents[2] / "deploy"


class Hosts:
    def __init__(self, folder):
        self.folder = folder
        self._network = f"127.{random.SystemRandom().randrange(1, 255)}.{os.getpid() % 256}"
        self._addresses = {}
        self._processes = []

    def address(self, name):
        return self._addresses.setdefault(name, f"{self._network}.{len(self._addresses) + 1}")

    def _known(self, host):
        return host if host == "127.0.0.1" else self._addresses[host]

    def start(self, name, words, env, mounts):
        """`vicinal WORDS` on the host `name`. Every host that it names must have an address."""

        def local(text):
            text = re.sub(r"[\w.-]+(?=:\d)", lambda host: self._known(host[0]), text)
            for inside, outside in mounts.items():
                if text == inside or text.startswith(f"{inside}/"):
                    return f"{outside}{text.removeprefix(inside)}"
            return self.address(name) if text == "0.0.0.0" else text

        clean = {key: value for key, value in os.environ.items() if not key.startswith("VICINAL_")}
        env = clean | {key: local(value) for key, value in env.items()}
        self._processes.append(subprocess.Popen([*VICINAL, *map(local, words)], env=env))
        return self._processes[-1]

    def passes(self, name, port, path):
        """Whether an HTTP probe does."""
        http = HTTPConnection(self.address(name), port, timeout=5)
        with suppress(OSError):
            http.request("GET", path)
            with http.getresponse() as response:
                return response.status == 200
        return False

    def await_probe(self, name, port, path):
        def passed():
            assert not any(process.poll() for process in self._processes), "a process failed"
            return self.passes(name, port, path)

        wait_until(passed, 120, f"{path} of {name}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(30)
            finally:
                process.kill()


def write_secrets(folder):
    """The tls and tokens folders, as docs/deploy.md makes them. Returns a client's settings."""
    tls, tokens = folder / "tls", folder / "tokens"
    tls.mkdir()
    tokens.mkdir()
    command = (
        "openssl req -x509 -newkey rsa:2048 -noenc -days 365 -subj /CN=vicinal "
        "-addext subjectAltName=DNS:vicinal -keyout tls.key -out tls.crt"
    )
    subprocess.run(command.split(), cwd=tls, check=True, capture_output=True)
    (tls / "ca.crt").write_bytes((tls / "tls.crt").read_bytes())
    (tokens / "api").write_text("for callers\n")
    (tokens / "cluster").write_text("for routers\n")
    return {"ca": tls / "ca.crt", "server_name": "vicinal", "token": "for callers"}


def write_graph(file, seed=0):
    graph = nx.powerlaw_cluster_graph(60, 2, 0.3, seed=seed)
    nx.write_edgelist(graph, file, data=False)
    return graph


def check_changes(client, graph):
    """Changes the served graph, and `graph` with it."""
    gone, new = next(iter(graph.edges)), (max(graph), max(graph) + 1)
    client.change(add=[new], remove=[gone])
    graph.add_edge(*new)
    graph.remove_edge(*gone)
    check_serves(client, graph)


def check_serves(client, graph):
    nodes = sorted(graph)
    assert client.matrix(nodes, nodes) == nx.floyd_warshall_numpy(graph, nodes).tolist()


def check_http(address, port, graph, ca=None, token=None, **_):
    context = ca and ssl.create_default_context(cafile=ca)
    if context:
        context.check_hostname = False
    source, target = min(max(nx.connected_components(graph), key=len)), max(graph)
    with Http(port, token, context, address) as http:
        found = http.get("distance", source=source, target=target).body["distance"]
    assert found == nx.shortest_path_length(graph, source, target)

"""A distance over HTTP with keep-alive, against one over gRPC from the light client.

cd tests && python -m bench.http_call DIR

The two take turns on one server, and every answer is checked against the plain search.
"""

import json
import socket
import sys
from statistics import median
from time import perf_counter

import vicinal
from support import servers
from vicinal.bench import remote
from vicinal.bench.light_client import Endpoint, LightClient
from vicinal.bench.workload import Workload

TURNS, CALLS = 20, 200


def over_http(wire, pairs):
    """As light as the other client. It relies on each small response coming in one piece."""
    form = "GET /v1/distance?source={}&target={} HTTP/1.1\r\nHost: localhost\r\n\r\n"
    seconds, responses = [], []
    for request in [form.format(*pair).encode() for pair in pairs.ids()]:
        began = perf_counter()
        wire.sendall(request)
        responses.append(wire.recv(1 << 16))
        seconds.append(perf_counter() - began)
    answers = [json.loads(response.partition(b"\r\n\r\n")[2]) for response in responses]
    pairs.check([float("inf") if a["status"] == "no_path" else a["distance"] for a in answers])
    return seconds


def main(folder):
    work = Workload(vicinal.open(folder), 0)
    for command in servers.serve, servers.up:
        with (
            command(folder, "--http-port", 0) as server,
            LightClient(Endpoint(server.address)) as light,
            socket.create_connection(("127.0.0.1", server.http_port)) as wire,
        ):
            http, grpc = [], []
            for _ in range(TURNS):
                http += over_http(wire, work.draw(CALLS))
                grpc += remote._light_calls(light, work.draw(CALLS)).seconds
        ours, theirs = median(http) * 1e6, median(grpc) * 1e6
        print(
            f"{command.__name__}: p50 {ours:.0f} µs, {ours / theirs:.2f} times gRPC's {theirs:.0f}"
        )


if __name__ == "__main__":
    main(sys.argv[1])

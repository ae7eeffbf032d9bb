"""Checks the servers at some addresses with the release's clients and its own oracle.

It runs on the release's path: python old_client.py EDGES ADDRESS...
"""

import random
import sys
from pathlib import Path

import pytest

import vicinal_client as vc
from support.clients import CLIENTS
from support.graphs import Case
from support.oracle import Oracle

edges, *addresses = sys.argv[1:]
case = Case([tuple(map(int, line.split())) for line in Path(edges).read_text().splitlines()])
rng = random.Random(0)
pairs = [rng.choices(case.nodes, k=2) for _ in range(12_000)]
oracle, avoiding = Oracle(case), Oracle(case, case.nodes[:2])

for address in addresses:
    for connect in CLIENTS.values():
        with connect(address) as client:
            assert client.info().nodes == len(case.nodes)
            avoiding.check_all_pairs(client, 3)
            oracle.check_singly(client, pairs[:10])
            oracle.check_routes(client, *pairs[0])
            for answer in client.stream(pairs[:100], path=True):
                oracle.check_answer(answer, True)
            distances = client.distances(*zip(*pairs, strict=True))
            assert distances == [oracle.exact(*pair) for pair in pairs]
            with pytest.raises(vc.UnknownNode, match="é%"):
                client.distance(0, "é%")
            with pytest.raises(vc.InvalidQuery):
                client.distance(0, 1, max_distance="far")
            with pytest.raises(vc.LimitExceeded):
                client.distance(0, "1" * (5 << 20))
        print("checked", address)

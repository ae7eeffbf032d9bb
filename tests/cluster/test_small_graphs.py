"""The oracle's checks, through real servers."""

import random

import pytest

from support.graphs import make_case
from support.oracle import Oracle
from support.servers import serve, up

PAPER = {"recipe": "paper"}


@pytest.mark.parametrize(
    ("start", "kind", "flags"),
    [
        (up, ("groups", False, "unweighted"), {"shards": 3, "hubs": 2, "alpha": 1}),
        (up, ("islands", True, "unweighted"), {"shards": 2, **PAPER}),
        (up, ("social", True, "zeros"), {"shards": 2, "hubs": 1, "alpha": 2}),
        (up, ("edge", False, "wide"), {"shards": 3}),
        (serve, ("grid", False, "decimals"), {"shards": 2, **PAPER}),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_every_query_agrees_with_networkx(start, kind, flags, tmp_path):
    case, rng = make_case(*kind), random.Random(0)
    case.build(tmp_path, **flags)
    pairs = [rng.choices(case.nodes, k=2) for _ in range(25)]
    with start(tmp_path / "index") as server, server.client() as client:
        for avoid, limit in (([], None), ([], 2), (case.nodes[1::7], None)):
            oracle = Oracle(case, avoid)
            oracle.check_all_pairs(client, limit)
            oracle.check_singly(client, pairs, limit)
            for pair in pairs:
                oracle.check_routes(client, *pair, limit)

"""The first release with types, tags and HTTP: its files, its callers and its long lists."""

import json
import random

import numpy as np
import pytest

import vicinal
from support.celebrities import Celebrities
from support.http import Http
from support.servers import serve
from support.views import Model, View

BUILD_AND_CHANGE = """
import random, sys
from pathlib import Path
import vicinal
from support.views import Model

folder = Path(sys.argv[1])
model = Model(random.Random(0), "social", True, "decimals", ["follow"])
model.build(folder, shards=2).close()
with vicinal.open(folder / "index", changes=folder / "log") as index:
    for _ in range(30):
        index.change(**model.next_change())
"""

CHECK_VIEWS = """
import random, sys
import vicinal_client
from support.views import Model, View

model = Model(random.Random(0), "social", True, "decimals", ["follow"])
for _ in range(30):
    model.next_change()
with vicinal_client.Client(sys.argv[1]) as client:
    for _ in range(3):
        client.change(**model.next_change())
        View(model, model.random_view()).check_some(client)
"""


@pytest.fixture
def changed(typed_release, tmp_path):
    """The release has built an index of format 3 in tmp_path, and written a log of format 3."""
    typed_release.python("-c", BUILD_AND_CHANGE, tmp_path)
    model = Model(random.Random(0), "social", True, "decimals", ["follow"])
    for _ in range(30):
        model.next_change()
    return model


def test_its_index_and_log_open_whole(changed, tmp_path):
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log", verify=True) as index:
        changed.check_info(index)
        for _ in range(5):
            View(changed, changed.random_view()).check_some(index)


def test_its_client_and_its_http_routes_are_served(typed_release, changed, tmp_path):
    flags = tmp_path / "index", "--changes", tmp_path / "log", "--http-port", 0
    source, target, *others = sorted(changed.nodes)[:8]
    given = {"source": source, "node": source, "target": target, "k": 2, "hops": 2}
    given |= {"sources": others, "targets": others, "among": others, "text": "1"}
    with typed_release.server("released", "serve", *flags) as old, serve(*flags) as new:
        with Http(old.http_port) as then, Http(new.http_port) as now:
            paths = then.get("openapi.json").body["paths"]
            assert paths.keys() <= now.get("openapi.json").body["paths"].keys()
            for name in "distance", "distances", "matrix", "neighbors", "nearest", "suggest":
                known = [one["name"] for one in paths[f"/v1/{name}"]["get"]["parameters"]]
                fields = {key: given[key] for key in known if key in given}
                expected = then.get(name, **fields, avoid_tags=["staff"])
                found = now.get(name, **fields, avoid_tags=["staff"])
                assert (found.status, _answers(found.body)) == (200, _answers(expected.body)), name
        typed_release.python("-c", CHECK_VIEWS, new.address)


def _answers(document):
    """All but how they were found."""
    dropped = {"method", "rounds"}
    hook = lambda fields: {k: v for k, v in fields.items() if k not in dropped}  # noqa: E731
    return json.loads(json.dumps(document), object_hook=hook)


@pytest.mark.parametrize(("router", "shard"), [("released", "direct"), ("direct", "released")])
def test_long_lists_cross_between_the_releases(typed_release, tmp_path, router, shard):
    graph, folder = Celebrities("typed", 80_000), tmp_path / "index"
    edges = graph.edges()
    vicinal.build(edges, folder, directed=True, type_column=3, hubs=4, alpha=0.01, shards=1).close()
    fans = np.unique(edges[edges[:, 1] == 0, 0])
    with typed_release.server(shard, "shard", folder, "--number", 0) as one:
        flags = "--shards", one.address, "--changes", tmp_path / "log"
        with typed_release.server(router, "router", folder, *flags) as top, top.client() as client:
            client.change(remove=[(fans[5], 0)])
            expected = np.delete(fans, 5).tolist()
            for view in {}, {"types": ["0", "1", "2"]}, {"max_degree": 100_000}:
                assert client.neighbors(0, limit=10**6, direction="in", **view) == expected
            assert 0 not in client.neighbors(graph.fan_of_0, max_degree=70_000)
            assert client.query(graph.fan_of_0, 0, path=True).types[0] in "01"

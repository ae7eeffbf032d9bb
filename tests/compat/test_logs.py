"""A log is shared with the release that has format 1 alone, which skips no part of a change."""

import json
import math
from contextlib import contextmanager

import pytest

import vicinal
from support.servers import serve, wait_until
from vicinal.index import read_manifest
from vicinal.live.change import Change
from vicinal.live.log import Log
from vicinal_client import LimitExceeded, Rejected, Unavailable

WRITE = """
import json, sys, vicinal
with vicinal.open(sys.argv[1], changes=sys.argv[2]) as index:
    for number, change in enumerate(json.load(sys.stdin)):
        index.change(**change, key=f"key {number}")
"""

CLIENT = """
import sys, vicinal_client
with vicinal_client.Client(sys.argv[1]) as client:
    print(client.change(add=[("n9", "new", 1)]), client.distance("n9", "new"))
"""

# While the index is open, today's code replaces a list and then adds an edge.
EMBEDDED = """
import os, subprocess, sys, vicinal
from vicinal.engine import following
from support.servers import wait_until

def stopped():
    try:
        assert index.query("n0", "n9").revision == 1
    except KeyError:
        return True

following.MAX_LAG_SECONDS = 0.5
_, folder, log, today = sys.argv
with vicinal.open(folder, changes=log) as index:
    assert index.change(add=[("n0", "n9", 1)]) == 1
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([sys.executable, "-c", today, folder, log], env=env, check=True)
    wait_until(stopped)
try:
    vicinal.open(folder, changes=log)
except vicinal.BadLog as error:
    print(error)
"""

REPLACE = """
import sys, vicinal
with vicinal.open(sys.argv[1], changes=sys.argv[2]) as index:
    index.change(replace={"n0": []})
    index.change(add=[("n1", "n9", 1)])
"""

CHANGES = [
    {"add": [["n0", "n9", 0.5], ['é"\\\n🙂', "n9", "2"], [7, 7, 0]]},
    {"remove": [["n1", "n0"]], "remove_nodes": ["n5"]},
    {},
]


@pytest.fixture(scope="module")
def line(logging_release, tmp_path_factory):
    """The path n0, n1, ... n9 in steps of 1.5, as the release builds it."""
    folder = tmp_path_factory.mktemp("line") / "index"
    edges = [(f"n{i}", f"n{i + 1}", 1.5) for i in range(9)]
    logging_release.build(edges, folder, weight=True, shards=2).close()
    return folder


@contextmanager
def old_server(release, line, store):
    """It may log a traceback, as it does for a change that it cannot read."""
    flags = "--changes", store.location, "--max-lag", 2
    server = release.server("released", "serve", line, *flags)
    try:
        yield server.ready()
    finally:
        server.__exit__(True)


def test_its_log_is_followed_and_written_as_it_is(logging_release, line, store):
    logging_release.python("-c", WRITE, line, store.location, stdin=json.dumps(CHANGES).encode())
    stored = store.execute(
        "SELECT change FROM vicinal_changes WHERE revision > 0 ORDER BY revision"
    )
    manifest = read_manifest(line)
    assert stored == [(Change.checked(manifest, **change).encode(),) for change in CHANGES]
    with vicinal.open(line, changes=store.location) as index:
        assert index.distances_from("n0", ['é"\\\n🙂', "n1", 7]).tolist() == [
            2.5,
            math.inf,
            math.inf,
        ]
        assert index.change(**CHANGES[0], key="key 0") == 1
        assert index.change(add=[("n0", "n1", 3)], replace={}) == 4
        assert index.distance("n0", "n1") == 3
    assert store.execute("SELECT format FROM vicinal_log") == [(1,)]


def test_servers_of_both_share_a_log_until_a_list_is_replaced(logging_release, line, store):
    with (
        old_server(logging_release, line, store) as old,
        serve(line, "--changes", store.location) as new,
        old.client() as to_old,
        new.client() as to_new,
    ):
        assert to_old.change(add=[("n0", "n9", 1)], key="first") == 1
        assert to_new.change(add=[("n0", "n9", 1)], key="first") == 1
        assert to_new.change(remove=[("n0", "n1")]) == 2
        assert to_old.change(add=[("n0", "n8", 0.5)]) == 3
        assert logging_release.python("-c", CLIENT, new.address) == "4 1.0\n"
        for client in to_old, to_new:
            assert client.distance("n0", "n1", at_least=4) == 11

        large = {"remove": [("n0", "absent")] * 25_000, "add": [("n0", "n2", 1)]}
        with pytest.raises(LimitExceeded):
            to_old.change(**large)
        assert (to_new.change(**large), to_new.change(add=[("n1", "n2", 2)])) == (5, 6)
        assert to_old.distance("n0", "n1", at_least=6) == 3

        with pytest.raises(Rejected, match="upgrade the server"):
            to_old.change(replace={"n0": []}, add=[("n0", "n1", 1)])
        assert to_new.change(replace={"n0": []}, add=[("n0", "n1", 1)]) == 7
        assert to_new.change(add=[("n1", "n9", 1)]) == 8

        def stopped():
            try:
                assert to_old.query("n0", "n1").revision == 6
            except Unavailable:
                return True

        wait_until(stopped)
        assert (old.get("/readyz")[0], to_old.info().revision) == (503, 6)
        assert "upgrade Vicinal" in old.reload(line).stderr
        old.stop()
        old.start()
        assert old.process.wait(60) == 1
        assert "upgrade Vicinal" in old.log().splitlines()[-1]
    with Log(store.location, read_manifest(line)) as log:
        assert len(log.pending()) == 8


def test_its_embedded_index_stops_at_a_replaced_list(logging_release, line, tmp_path):
    printed = logging_release.python("-c", EMBEDDED, line, tmp_path / "log", REPLACE)
    assert "has format 2" in printed and "upgrade Vicinal" in printed


def test_a_list_is_replaced_in_its_index_and_log(logging_release, line, tmp_path):
    log = tmp_path / "log"
    logging_release.python("-c", WRITE, line, log, stdin=json.dumps(CHANGES).encode())
    with vicinal.open(line, changes=log) as index:
        assert index.change(replace={"n9": [("n1", 4)]}) == 4
        assert (index.neighbors("n9"), index.distance("n9", "n2")) == (["n1"], 5.5)

"""Programs that were written for an earlier release go on working."""

import json
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from support.graphs import make_case

HERE = Path(__file__).parent


def test_every_name_argument_and_flag_is_still_there(released):
    then = json.loads(released.python(HERE / "offered.py"))
    now = json.loads(subprocess.check_output([sys.executable, HERE / "offered.py"]))
    examples = {"vicinal build --shards", "vicinal_client.Client takes the keyword token"}
    assert examples | {"Index.distance takes source in place 1"} <= set(then["offered"])
    assert set(then["offered"]) - set(now["offered"]) == set()
    for name, needed in then["demanded"].items():
        assert len(now["demanded"][name]) <= len(needed), name


def test_the_released_clients_call_todays_servers(released, tmp_path):
    """`serve` has an index of today's format, and `up` one that the release built."""
    case = make_case("tree")
    case.build(tmp_path, alpha=0.5, hubs=2)
    folders = {"serve": tmp_path / "index", "up": tmp_path / "stored"}
    released.build(tmp_path / "edges.txt", folders["up"], shards=2, alpha=0.5, hubs=2)
    with ExitStack() as stack:
        started = [
            stack.enter_context(released.server(transport, command, folders[command]))
            for transport, command in (("direct", "serve"), ("direct", "up"), ("grpcio", "serve"))
        ]
        addresses = [server.address for server in started]
        printed = released.python(HERE / "old_client.py", tmp_path / "edges.txt", *addresses)
        assert printed.count("checked") == 2 * len(addresses)
        assert "serves index" in released.python("-m", "vicinal", "reload", addresses[0])

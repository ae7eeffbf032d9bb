"""`vicinal query`, for neighbors and k paths, and with --json."""

import json

import pytest
from click.testing import CliRunner

from support.graphs import Case
from support.servers import serve, vicinal
from vicinal.cli.query import command
from vicinal.embedded import Index
from vicinal_client import VicinalError

BIG = str(2**53 + 1)  # A double would round it.
EDGES = [(1, 2, 1), (2, 4, 1), (1, 3, 1), (3, 4, "1.5"), (4, int(BIG), 1), (-5, 1, 1), (8, 9, 1)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    Case(EDGES, directed=True).build(scratch := tmp_path_factory.mktemp("square"))
    return scratch / "index"


@pytest.fixture(scope="module", params=["embedded", "served"])
def where(request, folder):
    if request.param == "embedded":
        yield str(folder)
    else:
        with serve(folder) as server:
            yield server.address


def query(where, words):
    return CliRunner().invoke(command, [where, *words.split()], catch_exceptions=False)


@pytest.mark.parametrize(
    ("words", "lines", "note"),
    [
        ("1 --neighbors", ["2", "3"], ""),
        ("-5 --neighbors --hops 2 --limit 1", ["2"], "1 left out: raise --limit.\n"),
        ("4 --neighbors --hops 3 --direction in", ["-5"], ""),
        ("1 --count-neighbors --hops 4", ["1 2", "2 1", "3 1", "4 0"], ""),
        ("1 4 --common-neighbors", ["2", "3"], ""),
        ("1 4 --common-neighbors --avoid-edge 2 4", ["3"], ""),
        ("1 --suggest --at-least 0", ["4 2"], ""),
        ("1 4 --k-paths 5", ["1 4 2.0 1 2 4", "1 4 2.5 1 3 4"], ""),
        ("1 4 --k-paths 5 --max-distance 1", ["1 4 farther"], ""),
        ("-5 4 --k-paths 5 --avoid-edge -5 1", ["-5 4 inf"], ""),
    ],
)
def test_lines(where, words, lines, note):
    result = query(where, words)
    assert result.stdout.splitlines() == [line.replace(" ", "\t") for line in lines]
    assert (result.stderr, result.exit_code) == (note, 0)


@pytest.mark.parametrize(
    ("words", "objects"),
    [
        (
            f"4 {BIG} 8 77 --path",
            [
                {"target": BIG, "status": "found", "distance": 1, "path": ["4", BIG]},
                {"target": "8", "status": "no_path", "distance": None, "upper": None},
                {"status": "unknown_node", "unknown": "77", "path": None},
            ],
        ),
        ("1 4 --max-distance 1", [{"status": "farther", "distance": None}]),
        ("1 4 --count", [{"source": "1", "target": "4", "count": "1"}]),
        (f"4 {BIG} --all-paths", [{"paths": [["4", BIG]], "distance": 1, "truncated": False}]),
        ("1 4 --k-paths 9", [{"paths": [["1", "2", "4"], ["1", "3", "4"]], "distances": [2, 2.5]}]),
        ("1 --neighbors --hops 3", [{"node": "1", "hops": 3, "nodes": [BIG], "revision": 0}]),
        ("1 4 --common-neighbors --limit 1", [{"nodes": ["2"], "truncated": True, "left_out": 1}]),
        ("1 --count-neighbors --hops 2", [{"node": "1", "counts": [2, 1]}]),
        ("2 --suggest", [{"nodes": [BIG], "mutual_friends": [1]}]),
    ],
)
def test_json(where, words, objects):
    lines = query(where, f"{words} --json").stdout.splitlines()
    for line, expected in zip(lines, objects, strict=True):
        assert expected.items() <= json.loads(line, parse_constant=pytest.fail).items()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("1 2 --neighbors", "--neighbors takes one node"),
        ("1 --k-paths 3", "--k-paths takes one SOURCE and one TARGET"),
        ("1 --neighbors --suggest", "--suggest does not go with --neighbors"),
        ("1 --suggest --max-distance 2", "--max-distance does not go with --suggest"),
        ("1 2 --hops 2", "--hops goes with --neighbors or --count-neighbors"),
    ],
)
def test_flags_that_do_not_go_together(folder, words, complaint):
    result = query(str(folder), words)
    assert result.exit_code == 2
    assert complaint in result.stderr


def test_a_folder_is_read_with_its_log(folder, tmp_path):
    log = tmp_path / "log"
    with pytest.raises(VicinalError):
        query(str(folder), f"8 --neighbors --changes {log}")
    assert not log.exists()
    with Index(folder, changes=log) as index:
        index.change(add=[(8, 7, 1)])
    assert query(str(folder), f"8 --neighbors --changes {log} --at-least 1").stdout == "7\n9\n"


def test_a_spent_budget_fails_after_the_proven_paths(folder):
    result = vicinal("query", folder, 1, 4, "--k-paths", 2, "--budget", 3)
    assert (result.stdout, result.returncode) == ("1\t4\t2.0\t1\t2\t4\n", 1)
    assert result.stderr.startswith("Error: the search spent its budget after 1 of 2 paths")

"""The command line, as a user meets it."""

import json
import os
import pty
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from support.servers import VICINAL, up, vicinal
from vicinal.cli import COMMANDS

SQUARE = "a,b\nb,d\na,c\nc,d\nd,e\n-5,a\nx,y\n"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("square")
    (folder / "edges.csv").write_text(f"source,target\n{SQUARE}")
    flags = ["--shards", 2, "--hubs", 0, "--alpha", 0.1]
    built = vicinal("build", folder / "edges.csv", "-o", folder / "index", *flags)
    assert {"nodes: 8", "edges: 7", "components: 2"} <= set(built.stdout.splitlines())
    return folder / "index"


@pytest.fixture(scope="module")
def cluster(index):
    with up(index) as server:
        yield server.address


@pytest.fixture(params=["index", "cluster"])
def where(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(
    ("words", "lines", "status"),
    [
        ("-5 e --path --avoid b", ["-5 e 4 -5 a c d e"], 0),
        (
            "a a x e nobody --max-distance 2",
            ["a a 0", "a x inf", "a e farther", "a nobody unknown"],
            0,
        ),
        ("a nobody", ["a nobody unknown"], 1),
        ("a d --matrix", ["a a 0", "a d 2", "d a 2", "d d 0"], 0),
        ("a e --count", ["a e 2"], 0),
        ("a d --all-paths", ["a d 2 a b d", "a d 2 a c d"], 0),
        ("-5 e --no-search", ["-5 e unsettled:3..inf"], 0),
        ("-5 e --budget 0", ["-5 e budget:3..inf"], 1),
    ],
)
def test_piped_answers(where, words, lines, status):
    result = vicinal("query", where, *words.split())
    assert result.stdout.splitlines() == [line.replace(" ", "\t") for line in lines]
    assert result.returncode == status
    assert result.stderr.startswith("Error: ") == bool(status)


def test_a_file_of_pairs_gets_a_line_for_each(where, tmp_path):
    (tmp_path / "pairs.csv").write_text('source,target\nd,e\n"no\x1b[2J\tbody",a\ny,a\nd,e\n')
    result = vicinal("query", where, "--pairs", tmp_path / "pairs.csv", "--path")
    assert result.stdout.splitlines() == [
        "d\te\t1\td\te",
        "no\\x1b[2J\\tbody\ta\tunknown",
        "y\ta\tinf",
        "d\te\t1\td\te",
    ]
    assert result.returncode == 0


def test_a_terminal_gets_words(cluster):
    screen, terminal = pty.openpty()
    subprocess.run([*VICINAL, "query", cluster, "b", "e", "--path"], stdout=terminal, check=True)
    lines = os.read(screen, 1000).decode().splitlines()
    os.close(screen), os.close(terminal)
    assert lines == ["b to e: distance 2 (by vicinity, 1 round)", "  b -> d -> e"]


def test_info(where):
    facts = json.loads(vicinal("info", where, "--json").stdout)
    assert (facts["nodes"], facts["edges"], facts["shards"]) == (8, 7, 2)
    assert f"id: {facts['id']}" in vicinal("info", where).stdout


def test_bench(where, index):
    figures = json.loads(vicinal("bench", where, "--index", index, "--json", "--pairs", 400).stdout)
    assert 0.5 < figures["settled"] < 1
    assert 0 < figures["p50_us"] <= figures["p99_us"] <= figures["p999_us"]
    assert min(figures[name] for name in ("rounds", "probes", "bytes", "speedup")) > 0
    of_a_server = ["p50_over_empty_call", "rate_over_empty_call", "busy_p99_over_p50"]
    of_a_server += ["light_p50_over_empty_call", "light_p99_over_p50", "light_busy_p99_over_p50"]
    assert {figures.get(name, 0) > 0 for name in of_a_server} == {where != index}


def test_generate_and_the_papers_experiments(tmp_path):
    edges = tmp_path / "edges.gz"
    assert vicinal("generate", "-o", edges, "--nodes", 600).returncode == 0
    assert "exists" in vicinal("generate", "-o", edges).stderr
    results = json.loads(vicinal("bench", edges, "--paper", tmp_path / "plots", "--json").stdout)
    for recipe in ("default", "paper"):
        assert results[recipe]["entries"][0] < results[recipe]["entries"][-1]
        assert results[recipe]["table_3"]["most_probes"] > results[recipe]["table_3"]["probes"]
    assert [image.read_bytes()[1:4] for image in (tmp_path / "plots").iterdir()] == [b"PNG"] * 3


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("query {index} a", "SOURCE and a TARGET"),
        ("query {index} a b --max-distance -1", "from 0 up"),
        ("query {index} --pairs nowhere.csv", "nowhere.csv"),
        ("query {index}/../edges.csv a b", "vicinal build"),
        ("build nowhere.csv -o {index}", "nowhere.csv"),
        ("build {index}/../edges.csv -o {index}/..", "choose a new folder"),
        ("bench example.invalid:1", "--index DIR"),
        ("parts build {index} --part 0", "vicinal parts prepare"),
    ],
)
def test_mistakes_name_their_cure(index, words, cure):
    result = vicinal(*(word.format(index=index) for word in words.split()))
    assert result.returncode in (1, 2)
    assert cure in result.stderr
    assert "Traceback" not in result.stderr


def test_every_command_has_help_and_a_place_in_the_manual():
    listing = vicinal("--help").stdout
    manual = Path(__file__).parents[2].joinpath("docs", "commands.md").read_text()
    for name in COMMANDS:
        assert f"\n  {name} " in listing
        assert f"vicinal {name}" in manual


def test_the_manuals_examples_run(tmp_path):
    manual = Path(__file__).parents[2].joinpath("docs", "commands.md").read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL))
    prelude = f'set -e; vicinal() {{ {shlex.join(VICINAL)} "$@"; }}\n'
    result = subprocess.run(["bash", "-c", prelude + script], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr
    assert b"every answer agreed" in result.stdout

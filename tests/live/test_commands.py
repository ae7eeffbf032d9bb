"""`vicinal change`, and what `vicinal info` says of changes."""

import json

import pytest
from click.testing import CliRunner

import vicinal
from support.graphs import Case
from support.servers import serve
from vicinal.cli import change
from vicinal.cli import vicinal as cli
from vicinal.index import read_manifest
from vicinal.live.log import Log


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    Case([("ada", "bob", "1.5"), ("bob", "cy", 2), ("cy", "di", 1)]).build(folder).close()
    with serve(folder / "index", "--changes", folder / "log") as server:
        yield server


def run(*words):
    return CliRunner().invoke(cli, list(map(str, words)))


def written(path, text):
    path.write_text(text)
    return path


def test_files_make_one_change(server, tmp_path):
    add = written(tmp_path / "add.csv", "from;to;km\nada;eve;0,5\ndi;eve;1,5\neve;di;7\n")
    remove = written(tmp_path / "remove.tsv", "# gone\nbob\tada\n")
    nodes = written(tmp_path / "nodes.txt", "cy\n")
    words = "change", server.address, "--add", add, "--remove", remove, "--remove-nodes", nodes
    first, again = (run(*words, "--change-key", "today").output for _ in range(2))
    with server.client() as client:
        assert first == again == f"revision {client.info().revision}\n"
        assert client.distances_from("ada", ["di", "bob"]) == [2, float("inf")]

    shown = run("info", server.address).output
    assert "(the index holds 0)" in shown and "edges and nodes, in an overlay of" in shown
    facts = json.loads(run("info", server.address, "--json").output)
    assert facts["pending"] >= 4 and facts["overlay_bytes"] > 0 and facts["lag"] >= 0


def test_a_bad_file_changes_nothing(server, tmp_path):
    with server.client() as client:
        before = client.info().revision
        for text, message in ("x y 1\nx z 0.25\n", "too fine"), ("x y 1\nx z -1\n", "negative"):
            refusal = run("change", server.address, "--add", written(tmp_path / "add", text))
            assert message in str(refusal.exception)
        assert "give --add" in run("change", server.address).output
        assert client.info().revision == before


def test_a_long_file_needs_batches_and_a_folder_its_log(tmp_path, monkeypatch):
    monkeypatch.setattr(change, "MAX_CHANGE_ITEMS", 10_000)
    Case([(1, 2)]).build(tmp_path).close()
    index, log = tmp_path / "index", tmp_path / "log"
    add = written(tmp_path / "add", "5 6\n")
    remove = written(tmp_path / "remove", "5 6\n" * 10_000)
    words = "change", index, "--add", add, "--remove", remove
    assert "give --changes" in run(*words).output
    assert "there is no log" in str(run("info", index, "--changes", log).exception)
    assert "--batch 10000" in run(*words, "--changes", log).output
    assert run(*words, "--changes", log, "--batch", 6000).output == "revision 1\nrevision 2\n"
    assert run(*words[:2], "--add", written(add, ""), "--changes", log).output == "revision 3\n"
    with vicinal.open(index, changes=log) as graph:
        assert (graph.distance(5, 6), graph.info().pending) == (1, 10_002)
    assert "revision: 3 " in run("info", index, "--changes", log).output


def stored_changes(folder):
    with Log(folder / "log", read_manifest(folder / "index")) as log:
        return [entry.change for entry in log.pending()]


def test_lists_are_grouped_by_source_and_never_split(tmp_path):
    Case([(1, 2)]).build(tmp_path).close()
    lists = written(tmp_path / "lists.csv", "1,2\n3,3\n1,4\n1,5\n1,4\n6,7\n8,9\n")
    add = written(tmp_path / "add", "1 9\n")
    words = "change", tmp_path / "index", "--changes", tmp_path / "log", "--add", add
    assert run(*words, "--replace", lists).output == "revision 1\n"
    assert run(*words, "--replace", lists, "--batch", 3).exit_code == 0
    whole, *parts = stored_changes(tmp_path)
    one, three, six, eight = whole.replace
    assert (one, three) == (("1", ["2", "4", "5"], [1, 1, 1]), ("3", [], []))
    assert [part.replace for part in parts] == [[one], [three, six], [eight]]
    assert [part.add for part in parts] == [[], [], [("1", "9", 1)]]

    written(lists, "".join(f"0 {target}\n" for target in range(100_001)))
    refusal = run(*words, "--replace", lists, "--batch", 10)
    assert "the list of '0' has 100,000 targets" in str(refusal.exception)
    assert len(stored_changes(tmp_path)) == 4


def test_lists_have_weights(tmp_path):
    Case([("ada", "bob", "1.5")]).build(tmp_path).close()
    lists = written(tmp_path / "lists.csv", "from,to,km\nada,cy,0.5\nada,cy,2\ndi,di,0\n")
    run("change", tmp_path / "index", "--changes", tmp_path / "log", "--replace", lists)
    assert stored_changes(tmp_path)[0].replace == [("ada", ["cy"], [5]), ("di", [], [])]

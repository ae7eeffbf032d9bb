"""A build that stops leaves the previous index whole, and resumes."""

import os
import re
import resource
import subprocess
from contextlib import contextmanager

import pytest

import vicinal
from support.graphs import make_case
from support.servers import VICINAL, freeze, wait_until
from support.servers import vicinal as command

SLOW = {"alpha": 16, "hubs": 8}
SLOW_FLAGS = ["--alpha", "16", "--hubs", "8"]


@pytest.fixture(scope="module")
def expected(edges, tmp_path_factory):
    return vicinal.build(edges, tmp_path_factory.mktemp("expected"), **SLOW).info().id


@pytest.fixture
def previous(tmp_path):
    """The id of an index that stands at tmp_path/index."""
    return make_case("star").build(tmp_path).info().id


def whole(folder):
    return vicinal.open(folder, verify=True).info().id


def finished_parts(tmp_path):
    return list(tmp_path.glob(".index.building/part-*.json"))


@contextmanager
def process(*words):
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.kill()


def test_a_killed_build_resumes_and_mends_a_damaged_part(edges, expected, previous, tmp_path):
    build = ["build", edges, "-o", tmp_path / "index", *SLOW_FLAGS]
    with process(*VICINAL, *build, "--threads", 1) as first:
        wait_until(lambda: len(finished_parts(tmp_path)) >= 2)
        freeze(first.pid)
        assert "another build" in command(*build).stderr
    assert whole(tmp_path / "index") == previous

    with finished_parts(tmp_path)[0].with_suffix(".bin").open("r+b") as part:
        part.seek(5000)
        part.write(b"damage")
    done, total = re.search(r"resuming: (\d+) of (\d+)", command(*build).stdout).groups()
    assert 2 <= int(done) < int(total)
    assert whole(tmp_path / "index") == expected
    assert not (tmp_path / ".index.building").exists()


def test_a_full_disk_is_explained_and_loses_nothing(edges, expected, previous, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20 << 20, 20 << 20))

    build = ["build", str(edges), "-o", str(tmp_path / "index"), *SLOW_FLAGS]
    full = subprocess.run(
        [*VICINAL, *build], preexec_fn=limit_files, capture_output=True, text=True
    )
    assert full.returncode == 1
    assert "the disk is full" in full.stderr
    assert "Traceback" not in full.stderr
    assert whole(tmp_path / "index") == previous
    assert re.search(r"resuming: (\d+) of \1 ", command(*build).stdout)
    assert whole(tmp_path / "index") == expected


def test_bad_input_leaves_the_index_and_no_litter(previous, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n3\n")
    assert command("build", tmp_path / "edges.txt", "-o", tmp_path / "index").returncode == 1
    assert whole(tmp_path / "index") == previous
    assert sorted(os.listdir(tmp_path)) == ["edges.txt", "index"]


def test_an_open_index_outlives_its_replacement(tmp_path):
    ring = make_case("ring").build(tmp_path)
    star = make_case("star").build(tmp_path)
    assert (ring.distance(1, 11), star.distance(1, 11)) == (10, 2)


@pytest.mark.parametrize(
    "precious",
    ["index/notes.txt", "out", "out/thesis.tex", "out/manifest.json", ".out.building/diary"],
)
def test_what_is_not_an_index_is_never_destroyed(precious, previous, tmp_path):
    path = tmp_path / precious
    path.parent.mkdir(exist_ok=True)
    path.write_text("{}")
    output = tmp_path / ("index" if precious.startswith("index") else "out")
    with pytest.raises(vicinal.BuildError):
        vicinal.build(tmp_path / "edges.txt", output)
    assert path.read_text() == "{}"

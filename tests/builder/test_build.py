"""Planning, determinism, balance, and builds in parts."""

import json

import numpy as np
import pytest

import vicinal
from support.servers import vicinal as command
from vicinal.bench.synthetic import social_graph
from vicinal.builder import machine
from vicinal.builder.settings import parse_size
from vicinal.index import read_manifest


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_seed_alone_decides_the_bytes(edges, tmp_path):
    for name, flags in {"a": {"threads": 1}, "b": {"threads": 3}, "c": {"seed": 1}}.items():
        vicinal.build(edges, tmp_path / name, shards=3, **flags)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c"]


def test_shards_balance_though_ids_go_by_popularity(edges, tmp_path):
    shards = vicinal.build(edges, tmp_path, shards=4).engine.shards
    for measure in (
        lambda shard: shard.file.entry.bytes,
        lambda shard: shard.end - shard.start,
        lambda shard: len(shard.sides[0].arcs.head),
    ):
        sizes = list(map(measure, shards))
        assert max(sizes) < 1.3 * min(sizes)


def test_the_plan_foretells_the_build(edges, tmp_path):
    plan = json.loads(command("plan", edges, "--json").stdout)
    info = vicinal.build(edges, tmp_path).info()
    assert len(plan["trials"]) > 3
    assert info.hubs == plan["hubs"]
    assert info.bytes == pytest.approx(plan["bytes"], rel=0.15)
    assert (
        json.loads(command("bench", tmp_path, "--json", "--pairs", 20_000).stdout)["settled"] > 0.99
    )


def test_memory_is_a_ceiling_and_more_of_it_settles_more(edges, tmp_path):
    tight, roomy = (vicinal.build(edges, tmp_path, memory=m).info() for m in ("6MB", "1GiB"))
    assert tight.bytes <= 6e6 < roomy.bytes
    assert tight.settled < 0.99 < roomy.settled
    with pytest.raises(vicinal.BuildError, match="--memory has room for"):
        vicinal.build(edges, tmp_path, memory="100KB")


def test_a_build_that_cannot_fit_the_disk_never_starts(edges, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "free_disk", lambda path: 10**7)
    with pytest.raises(vicinal.BuildError, match="the disk has room for"):
        vicinal.build(edges, tmp_path / "index", alpha=8)
    assert not any(tmp_path.iterdir())


def test_sizes():
    sizes = ["8GiB", "8g", "500MB", "1.5 kib", "77", 77]
    assert list(map(parse_size, sizes)) == [2**33, 2**33, 5 * 10**8, 1536, 77, 77]


@pytest.mark.parametrize(
    "flags",
    [
        {"alpha": 0},
        {"alpha": float("nan")},
        {"shards": 0},
        {"threads": 0},
        {"hubs": -1},
        {"memory": "lots"},
        {"recipe": "secret"},
        {"recipe": "paper", "hubs": 3},
    ],
    ids=str,
)
def test_senseless_settings_name_their_flag(edges, tmp_path, flags):
    with pytest.raises(vicinal.BuildError, match=f"--{list(flags)[-1]}"):
        vicinal.build(edges, tmp_path, **flags)


@pytest.mark.parametrize("flags", [[], ["--directed", "--weight", "3"]], ids=["plain", "weighted"])
def test_parts_and_resharding_give_the_bytes_of_one_build(flags, tmp_path):
    edges, work = tmp_path / "edges", tmp_path / "work"
    sources, targets = social_graph(1500, 6, seed=2)
    np.savetxt(edges, np.c_[sources, targets, targets % 7], "%d")
    flags = [edges, *flags, "--hubs", 150]
    command("build", *flags, "-o", tmp_path / "whole", "--shards", 4)

    command("parts", "prepare", *flags, "-w", work, "--parts", 3)
    for part in (2, 0):
        command("parts", "build", work, "--part", part)
    assemble = ("parts", "assemble", work, "-o", tmp_path / "joined", "--shards", 7)
    assert "from part 1 on" in command(*assemble).stderr
    command("parts", "build", work, "--part", 1)
    assert command(*assemble).returncode == 0
    assert len(read_manifest(tmp_path / "joined").shards) == 7

    assert command("reshard", tmp_path / "joined", "--shards", 4).returncode == 0
    assert contents(tmp_path / "joined") == contents(tmp_path / "whole")

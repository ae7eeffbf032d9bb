"""Damage is a clear error, and never a crash."""

import json
import random
from contextlib import suppress
from itertools import product

import pytest

import vicinal
from support.damage import exercise, reseal, scrambled
from support.graphs import make_case
from support.servers import vicinal as command
from support.wired import WiredIndex
from vicinal import BadIndex, VicinalError
from vicinal.engine import Engine, Options, Step

FILES = ["manifest.json", "catalog.bin", "shard-0000.bin", "shard-0001.bin"]
KINDS = list(product([False, True], ["unweighted", "zeros"]))


@pytest.fixture
def folder(tmp_path):
    make_case("families").build(tmp_path, shards=2, hubs=2, alpha=3)
    return tmp_path / "index"


@pytest.mark.parametrize("name", FILES)
def test_a_change_to_any_byte_is_noticed(folder, name):
    whole = (folder / name).read_bytes()
    with (folder / name).open("r+b", buffering=0) as file:
        for at in [*range(0, len(whole), 5), *range(len(whole) - 9, len(whole))]:
            file.seek(at)
            file.write(bytes([whole[at] ^ 0x2A]))
            with pytest.raises(BadIndex):
                vicinal.open(folder, verify=True)
            file.seek(at)
            file.write(whole[at : at + 1])
    vicinal.open(folder, verify=True)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("keep", [None, 0, 100, -1])
def test_a_cut_or_missing_file_is_named(folder, name, keep):
    whole = (folder / name).read_bytes()
    (folder / name).unlink()
    if keep is not None:
        (folder / name).write_bytes(whole[:keep])
    with pytest.raises(BadIndex, match=name):
        vicinal.open(folder)


def test_a_file_of_another_index_is_refused_at_once(folder, tmp_path):
    make_case("families").build(other := tmp_path / "other", shards=2, hubs=2, alpha=3, seed=1)
    (other / "index" / "catalog.bin").replace(folder / "catalog.bin")
    with pytest.raises(BadIndex, match="another index"):
        vicinal.open(folder)


def test_a_newer_format_asks_for_an_upgrade(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps({**manifest, "format": 4}))
    result = command("verify", folder)
    assert result.returncode == 1
    assert "format 4" in result.stderr
    assert "Upgrade" in result.stderr
    assert "Traceback" not in result.stderr


def test_verify_checks_structure_behind_a_true_checksum(folder):
    entry = json.loads((folder / "manifest.json").read_text())["shards"][1]
    with (folder / entry["name"]).open("r+b") as file:
        file.seek(entry["sections"]["out.head"][0])
        file.write(b"\xff" * 4)
    reseal(folder)
    with pytest.raises(BadIndex, match="malformed at node"):
        vicinal.open(folder, verify=True)


@pytest.mark.parametrize("section", ["out.borrowers", "out.anchors", "tree_set", "tree_nodes"])
@pytest.mark.parametrize("byte", [0, 0xFF])
def test_verify_checks_the_catalog_behind_a_true_checksum(folder, section, byte):
    entry = json.loads((folder / "manifest.json").read_text())["catalog"]
    offset, size = entry["sections"][section]
    with (folder / entry["name"]).open("r+b") as file:
        file.seek(offset)
        file.write(bytes([byte]) * (size - 4) + b"\xff" * 4)
    reseal(folder)
    with pytest.raises(BadIndex, match="malformed in its"):
        vicinal.open(folder, verify=True)


@pytest.mark.parametrize(("directed", "weights"), KINDS)
@pytest.mark.parametrize("index_format", [1, 2])
def test_unverified_damage_never_crashes(directed, weights, index_format, tmp_path):
    case, rng, refusals = make_case("families", directed, weights), random.Random(0), 0
    case.build(tmp_path, hubs=2, alpha=3, index_format=index_format)
    files = {path: path.read_bytes() for path in (tmp_path / "index").glob("*.bin")}
    for _ in range(100):
        for path, whole in files.items():
            path.unlink()
            path.write_bytes(scrambled(whole[:-8], rng) + whole[-8:])
        with suppress(BadIndex):
            refusals += exercise(vicinal.open(tmp_path / "index"), case.nodes)
    assert refusals


@pytest.mark.parametrize(("directed", "weights"), KINDS)
def test_damaged_messages_never_crash(directed, weights, tmp_path):
    case, rng = make_case("families", directed, weights), random.Random(0)
    mapped = case.build(tmp_path, shards=2, hubs=2, alpha=3).engine
    index = WiredIndex(tmp_path / "index", lambda reply: scrambled(reply, rng))
    assert sum(exercise(index, rng.sample(case.nodes, 8)) for _ in range(100))

    job = Engine(mapped.catalog).matrix([0], case.nodes, Options(), None)
    while job.step() is Step.FETCH:
        for shard, request in job.requests():
            for _ in range(300):
                with suppress(VicinalError):
                    mapped.shards[shard].answer(scrambled(request, rng))
            with pytest.raises(BadIndex):
                mapped.shards[1 - shard].answer(request)
            job.feed(mapped.shards[shard].answer(request))


@pytest.mark.parametrize("tamper", [lambda r: b"", lambda r: r[:24], lambda r: bytes(len(r))])
def test_a_useless_reply_is_an_error_and_not_another_round(folder, tamper):
    with pytest.raises(BadIndex):
        WiredIndex(folder, tamper).distance(0, 1)

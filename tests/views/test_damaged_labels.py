"""Damaged types, tags and messages about them give an error or some answer, and never a crash."""

import json
import random
from contextlib import suppress

import pytest

import vicinal
from support.damage import reseal, scrambled
from support.views import TAGS, Model
from support.wired import WiredIndex
from vicinal import BadIndex, VicinalError

KINDS = [(False, "unweighted"), (True, "zeros")]


def refusals(index, model):
    source, *others = model.rng.sample(sorted(model.nodes), 6)
    view, count = model.random_view() | {"budget": 20_000}, 0
    for ask in (
        lambda: index.query_many([source] * 5, others, path=True, **view),
        lambda: index.k_paths(source, others[0], 3, **view),
        lambda: index.nearest(source, tag=TAGS[0], k=2, path=True, **view),
        lambda: index.common_neighbors_from(source, others, **view),
        lambda: index.neighbors(source, 2, after=3, **view),
    ):
        try:
            ask()
        except VicinalError:
            count += 1
    return count


def sections(folder):
    """The file and the bytes of each one that format 3 adds."""
    manifest = json.loads((folder / "manifest.json").read_text())
    for entry in manifest["catalog"], *manifest["shards"]:
        for name, (offset, size) in entry["sections"].items():
            if size and (name == "tags" or name.endswith("types") or ".more." in name):
                yield name, folder / entry["name"], slice(offset, offset + size)


def overwrite(path, data):
    path.unlink()
    path.write_bytes(data)


@pytest.mark.parametrize(("directed", "weights"), KINDS)
def test_unverified_damage(directed, weights, tmp_path):
    model, count = Model(random.Random(0), "families", directed, weights, ["follow"]), 0
    model.build(tmp_path, shards=2).close()
    for _, path, part in list(sections(tmp_path / "index")) * 15:
        damaged = bytearray(whole := path.read_bytes())
        damaged[part] = scrambled(whole[part], model.rng)
        overwrite(path, damaged)
        with suppress(BadIndex):
            count += refusals(vicinal.open(tmp_path / "index"), model)
            count += refusals(WiredIndex(tmp_path / "index"), model)
        overwrite(path, whole)
    assert count


def test_verify_checks_them_behind_a_true_checksum(tmp_path):
    Model(random.Random(0), "families", True, "unweighted", ["follow"]).build(tmp_path).close()
    for _, path, part in list(sections(folder := tmp_path / "index")):
        damaged = bytearray(whole := path.read_bytes())
        damaged[part] = b"\xff" * len(whole[part])
        overwrite(path, damaged)
        reseal(folder)
        with pytest.raises(BadIndex, match=path.name):
            vicinal.open(folder, verify=True)
        overwrite(path, whole)


@pytest.mark.parametrize(("directed", "weights"), KINDS)
def test_damaged_replies(directed, weights, tmp_path):
    model = Model(random.Random(0), "families", directed, weights)
    model.build(tmp_path, shards=2).close()
    index = WiredIndex(tmp_path / "index", lambda reply: scrambled(reply, model.rng))
    assert sum(refusals(index, model) for _ in range(300))

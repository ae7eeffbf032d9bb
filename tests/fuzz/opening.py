"""Fuzzes the opening of an index from Python, the manifest included. Start it with tests/fuzz/run.

An input is a list of edits to a valid index, since no fuzzer would guess a whole one.
"""

import json
import struct
import sys
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["vicinal.index", "vicinal.engine"]):
    from vicinal.embedded import Index

from support.damage import exercise, reseal, sign
from vicinal import BadIndex, VicinalError

SAMPLES = [
    (folder, {path: path.read_bytes() for path in sorted(folder.iterdir())})
    for folder in sorted(Path(sys.argv.pop(1)).glob("[0-9]*/index"))
]
NODES = [0, 1, 7, "n7", "n1", 512, 19]


def edited(original, edits, target):
    data = bytearray(original)
    for which, at, value in edits:
        if which == target and data:
            data[at % len(data)] = value
    return bytes(data)


def with_numbers_changed(value, changes):
    """The manifest's numbers, in order, each replaced if `changes` yields one for it."""
    if isinstance(value, dict):
        return {key: with_numbers_changed(item, changes) for key, item in value.items()}
    if isinstance(value, list):
        return [with_numbers_changed(item, changes) for item in value]
    change = next(changes)
    if change is None:
        return value
    if isinstance(value, bool):
        return not value
    odd = [None, "", "../x", -1, 0, 2**31, 2**32, 2**63 - 1, 2**64, 0.5, [], {}]
    return odd[change % len(odd)] if change < 48 or type(value) is not int else value + change - 152


def fuzz_one(data):
    if len(data) < 2:
        return
    mode, (folder, files) = data[0], SAMPLES[data[1] % len(SAMPLES)]
    edits = list(struct.iter_unpack("<BHB", data[2 : len(data) - (len(data) - 2) % 4]))
    for target, (path, whole) in enumerate(files.items()):
        path.unlink()
        path.write_bytes(edited(whole, [(w % 5, at, v) for w, at, v in edits], target))
    if mode & 1:
        changes = {at % 256: value for which, at, value in edits if which % 5 == 4}
        document = json.loads(files[folder / "manifest.json"])
        signed = sign(with_numbers_changed(document, map(changes.get, range(10**6))))
        (folder / "manifest.json").write_bytes(signed)
    if mode & 3 == 2:
        (folder / "manifest.json").write_bytes(files[folder / "manifest.json"])
        reseal(folder)
    with suppress(BadIndex):
        index = Index(folder, verify=bool(mode & 2))
        exercise(index, NODES)
        info = index.info()
        with suppress(VicinalError):
            view = {"types": [*info.types][:2] or None, "avoid_tags": [*info.tags][:1]}
            index.query_many(NODES, NODES[::-1], path=True, budget=20_000, **view)


atheris.Setup(sys.argv, fuzz_one)
atheris.Fuzz()

"""Indexes that format 1 wrote. Every release must open them: never build them again."""

from pathlib import Path

import pytest

import vicinal
from support.graphs import Case
from support.oracle import Oracle
from support.wired import WiredIndex
from vicinal.builder.build import reshard
from vicinal.builder.machine import Crew

FIXTURES = Path(__file__).with_name("format1")


@pytest.mark.parametrize(
    ("name", "node", "directed"),
    [("dense", int, False), ("sparse-directed-paper", int, True), ("names-weighted", str, True)],
)
def test_a_stored_index_opens_whole(name, node, directed, tmp_path):
    rows = map(str.split, (FIXTURES / f"{name}.txt").read_text(encoding="utf-8").splitlines())
    oracle = Oracle(Case([(node(u), node(v), *weight) for u, v, *weight in rows], directed))
    reshard(FIXTURES / name, tmp_path, 3, Crew())
    stored = vicinal.open(FIXTURES / name, verify=True)
    assert stored.info().format == 1
    for index in (stored, WiredIndex(FIXTURES / name), vicinal.open(tmp_path, verify=True)):
        oracle.check_all_pairs(index)

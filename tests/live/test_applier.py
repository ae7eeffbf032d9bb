"""A costly edge is served at once from a hurried engine, and from a full one when that is ready."""

import threading

import pytest

from support.graphs import Case
from support.servers import wait_until
from vicinal.live.change import Change
from vicinal.live.log import Entry, Position
from vicinal.serving.live import applier
from vicinal_client.errors import Unavailable

STAR = 6000  # Leaves: more than a hurry may look up.


@pytest.fixture(scope="module")
def stars(tmp_path_factory):
    edges = [(hub, hub + leaf) for hub in (0, 10 * STAR) for leaf in range(1, STAR)]
    return Case(edges).build(tmp_path_factory.mktemp("stars")).engine


class Gated:
    """An applier whose own thread fails, as if a shard were down, until the gate opens."""

    def __init__(self, engine):
        self.gate, self.improved, self.revision = threading.Event(), threading.Event(), 0
        self.applier = applier.Applier(engine, self._finish, self.improved.set)

    def _finish(self, job):
        if threading.current_thread() is not threading.main_thread() and not self.gate.is_set():
            raise Unavailable("a shard is down")
        job.step()

    def add(self, *edges):
        self.revision += 1
        change = Change(add=[(str(u), str(v), 1) for u, v in edges])
        return self.applier.apply([Entry(Position(self.revision, 1), change)])


@pytest.fixture
def gated(stars):
    gated = Gated(stars)
    yield gated
    gated.applier.close()
    wait_until(lambda: all(thread.name != "portals" for thread in threading.enumerate()))


def distance(engine, source, target):
    return engine.answer(source, target)[4]


def test_later_changes_do_not_wait_for_a_costly_edge(gated):
    assert gated.add((1, 2)).overlay.shortcuts == 0
    gated.add((0, 10 * STAR))
    hurried = gated.add((3, -1))
    assert (hurried.revision, hurried.overlay.wide_edges, hurried.searching) == (3, 1, False)

    gated.gate.set()
    assert gated.improved.wait(60)
    full = gated.applier.latest
    assert (full.revision, full.overlay.wide_edges) == (3, 0)
    assert distance(hurried, -1, 10 * STAR + 1) == distance(full, -1, 10 * STAR + 1) == 4
    assert distance(gated.add((-1, -2)), 1, -2) == 4


def test_a_large_change_is_waited_for_but_not_for_ever(gated, monkeypatch):
    edges = [(0, 10 * STAR), *((leaf, 10 * STAR + leaf) for leaf in range(1, 80))]
    monkeypatch.setattr(applier, "_PATIENCE_SECONDS", 0.05)
    hurried = gated.add(*edges)
    assert hurried.searching and distance(hurried, 7, 10 * STAR + 7) == 1

    gated.gate.set()
    assert gated.improved.wait(60)
    assert not gated.applier.latest.searching
    monkeypatch.undo()
    assert gated.add((0, 10 * STAR + 99), *((leaf, -leaf) for leaf in range(1, 80))).revision == 2

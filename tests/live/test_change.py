"""What a change may hold, and how a bad one is refused."""

import re
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from vicinal import InvalidQuery, LimitExceeded
from vicinal.live.change import Change

PLAIN = SimpleNamespace(ids="int64", weighted=False, decimals=0)
NAMES = SimpleNamespace(ids="text", weighted=False, decimals=0)
CENTS = SimpleNamespace(ids="int64", weighted=True, decimals=2)


@pytest.mark.parametrize(
    "weight, units",
    [(0.1, 10), ("1e-2", 1), (3, 300), (0, 0), (Decimal("1.250"), 125), (np.float32(0.1), 10)],
)
def test_weights_become_exact_units(weight, units):
    assert Change.checked(CENTS, [(1, 2, weight)]).add == [("1", "2", units)]


def test_arrays_frames_and_generators_are_taken():
    expected = [("1", "2", 50)]
    frame = pd.DataFrame({"u": [1], "v": [2], "w": [0.5]})
    assert Change.checked(CENTS, frame).add == expected
    assert Change.checked(CENTS, (edge for edge in [("1", np.int32(2), "0.5")])).add == expected
    change = Change.checked(PLAIN, np.array([[1, 2]]), {(3, 4)}, np.array([2**64 - 1], np.uint64))
    assert change == Change([("1", "2", 1)], [("3", "4")], [str(2**64 - 1)])


def test_the_stored_form_loses_nothing():
    change = Change.checked(NAMES, [('a"\n', "é🙂"), (7, "007")], [("x", "y")], ["%s ?"])
    assert Change.decode(change.encode()) == change


@pytest.mark.parametrize(
    "graph, arguments, message",
    [
        (CENTS, {"add": [(1, 2, 1), (3, 4)]}, "add[1] = ('3', '4'): the weight is missing"),
        (CENTS, {"add": [(1, 2, -1)]}, "add[0] = ('1', '2', '-1'): the weight is negative"),
        (CENTS, {"add": [(1, 2, 0.001)]}, "too fine: round it to a multiple of 0.01"),
        (CENTS, {"add": [(1, 2, float("nan"))]}, "not a finite"),
        (CENTS, {"add": [(1, 2, "1_0")]}, "not a finite"),
        (CENTS, {"add": [(1, 2, True)]}, "a weight is a number"),
        (CENTS, {"add": [(1, 2, "1e9999")]}, "too large"),
        (PLAIN, {"add": [(1, 2, 5)]}, "this graph has no weights"),
        (PLAIN, {"add": [(1, "ada")]}, "add[0] = ('1', 'ada'): the ids of this graph are plain"),
        (PLAIN, {"remove": [("007", 1)]}, "remove[0]"),
        (PLAIN, {"remove_nodes": [1, 2**64]}, "remove_nodes[1]"),
        (PLAIN, {"add": [(1.5, 2)]}, "add[0] = (1.5, 2): a node id"),
        (PLAIN, {"add": (1, 2)}, "add[0] = 1: an edge to add is"),
        (NAMES, {"add": ["ab"]}, "an edge to add is"),
        (NAMES, {"remove": [("a", "b", 1)]}, "an edge to remove is"),
        (NAMES, {"remove_nodes": "ada"}, "remove_nodes must be a list"),
        (NAMES, {"add": [("", "b")]}, "an id is 1 to 4,096 bytes"),
        (NAMES, {"add": [("a\0", "b")]}, "no NUL"),
        (NAMES, {"add": [("é" * 2049, "b")]}, "an id is 1 to 4,096 bytes"),
        (NAMES, {"add": [("\ud800", "b")]}, "not valid Unicode"),
    ],
)
def test_a_bad_item_is_named(graph, arguments, message):
    with pytest.raises(InvalidQuery, match=re.escape(message)):
        Change.checked(graph, **arguments)


def test_limits():
    assert Change.checked(PLAIN, remove_nodes=range(10_000)).items == 10_000
    with pytest.raises(LimitExceeded, match="at most 10,000"):
        Change.checked(PLAIN, [(1, 2)], remove_nodes=range(10_000))
    with pytest.raises(LimitExceeded, match="4 MiB"):
        Change.checked(NAMES, remove_nodes=["x" * 4000] * 1100)
    with pytest.raises(LimitExceeded, match="sum"):
        Change.checked(CENTS, [(1, 2, 2**55), (2, 3, 2**55)])

"""What a change may hold, and how a bad one is refused."""

import json
import re
import sys
import uuid
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from vicinal import BadLog, InvalidQuery, LimitExceeded
from vicinal.live.change import Change

PLAIN = SimpleNamespace(typed=False, ids="int64", weighted=False, decimals=0, dropped_decimals=0)
NAMES = SimpleNamespace(typed=False, ids="text", weighted=False, decimals=0, dropped_decimals=0)
CENTS = SimpleNamespace(typed=False, ids="int64", weighted=True, decimals=2, dropped_decimals=0)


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
        (PLAIN, {"add": [(1, 2), (3, "4\x005")]}, "add[1]"),
        (PLAIN, {"add": [(1, 2), (3, "4\n")]}, "add[1]"),
        (PLAIN, {"add": [(1, 2), (3, "")]}, "add[1]"),
        (PLAIN, {"add": [(1, 2), (True, 2)]}, "add[1]"),
        (PLAIN, {"add": [iter((1, 2)), iter((1.5, 2))]}, "add[1] = (1.5, 2)"),
        (PLAIN, {"add": np.array([[1, 2], [3, np.nan]])}, "add[1] = [3.0, nan]: a node id"),
        (PLAIN, {"add": np.array([1, 2])}, "add[0] = 1: an edge to add is"),
        (PLAIN, {"add": np.array([[1, 2**24 + 1]], "f4")}, "may have been rounded"),
        (PLAIN, {"remove_nodes": pd.Series([2**24 + 1], dtype="f4")}, "may have been rounded"),
        (PLAIN, {"remove_nodes": [-(2**63), -(2**63) - 1]}, "remove_nodes[1]"),
        (PLAIN, {"replace": [(1, 2)]}, "replace must be a dict"),
        (PLAIN, {"replace": pd.DataFrame({1: [2]})}, "replace must be a dict"),
        (PLAIN, {"replace": {1: None}}, "replace[1] must be a list, not None"),
        (NAMES, {"replace": {"a": "bc"}}, "replace['a'] must be a list"),
        (PLAIN, {"replace": {1: [], "x": []}}, "list(replace)[1] = 'x': the ids"),
        (PLAIN, {"replace": {1: [2], 3: [4, "x"]}}, "replace['3'][1] = 'x': the ids"),
        (PLAIN, {"replace": {1: [2], 3: [4, 0.5]}}, "replace[3][1] = 0.5: a node id"),
        (PLAIN, {"replace": {1: [(2, 5)]}}, "replace['1'][0] = ('2', '5'): this graph has no"),
        (PLAIN, {"replace": {1: np.array([2**24 + 1], "f4")}}, "may have been rounded"),
        (CENTS, {"replace": {1: [(2, 1), 3]}}, "replace['1'][1] = '3': the weight is missing"),
        (CENTS, {"replace": {1: [(1, 2, 3)]}}, "is a target, or (target, weight)"),
    ],
)
def test_a_bad_item_is_named(graph, arguments, message):
    with pytest.raises(InvalidQuery, match=re.escape(message)):
        Change.checked(graph, **arguments)


def test_limits():
    assert Change.checked(PLAIN, remove_nodes=range(100_000)).items == 100_000
    assert Change.checked(PLAIN, replace={1: range(99_999)}).listed == 100_000
    for more in {"remove_nodes": range(100_000)}, {"replace": {1: range(99_999)}}:
        with pytest.raises(LimitExceeded, match="at most 100,000 edges and nodes, not 100,001"):
            Change.checked(PLAIN, [(1, 2)], **more)
    Change.checked(NAMES, remove_nodes=["é" * 2000] * 8300)
    with pytest.raises(LimitExceeded, match="32 MiB"):
        Change.checked(NAMES, remove_nodes=["é" * 2000] * 8400)
    with pytest.raises(LimitExceeded, match="sum"):
        Change.checked(CENTS, [(1, 2, 2**55)], replace={2: [(3, 2**55)]})


def test_lists_are_any_iterables():
    lists = {1: [2, "3"], "4": np.array([5]), 6: (), 7.0: iter({8}), 9: pd.Series([9.0])}
    change = Change.checked(PLAIN, [(1, 2)], replace=lists)
    assert change.replace == [
        ("1", ["2", "3"], [1, 1]),
        ("4", ["5"], [1]),
        ("6", [], []),
        ("7", ["8"], [1]),
        ("9", ["9"], [1]),
    ]
    assert (change.items, change.listed, change.units) == (1, 10, 6)
    frame = pd.DataFrame({"v": [2], "w": [0.1]})
    for weighted in [(2, 0.1)], {2: "0.1"}.items(), frame, np.array([[2, 0.1]], "f4"):
        assert Change.checked(CENTS, replace={1: weighted}).replace == [("1", ["2"], [10])]
    node = uuid.uuid4()
    assert Change.checked(NAMES, replace={1: [node]}).replace == [("1", [str(node)], [1])]


@pytest.mark.parametrize("decimals", [0, 2, 9, 14, 15, 18])
def test_many_weights_are_exact_at_every_length(decimals):
    graph = SimpleNamespace(
        typed=False, ids="int64", weighted=True, decimals=decimals, dropped_decimals=0
    )
    rng = np.random.default_rng(decimals)
    for digits in 1, 14, 15, 16:
        units = rng.integers(10 ** (digits - 1), 10**digits, 400).tolist()
        edges = [(1, 2, f"{Decimal(count).scaleb(-decimals):f}") for count in units]
        assert [edge[2] for edge in Change.checked(graph, edges).add] == units


@pytest.mark.parametrize(
    "graph, arguments",
    [
        (PLAIN, lambda ids: {"add": [(u, 2**64 - 1) for u in ids], "remove_nodes": ids}),
        (PLAIN, lambda ids: {"remove": list(zip(np.array(ids), np.array(ids), strict=True))}),
        (NAMES, lambda ids: {"add": [(f"é{u}", "v") for u in ids]}),
        (CENTS, lambda ids: {"add": np.array([(u, 1, u / 100) for u in ids])}),
        (CENTS, lambda ids: {"replace": {1: [(u, u / 100) for u in ids]}}),
        (PLAIN, lambda ids: {"replace": {1: np.array(ids)}}),
    ],
)
def test_usual_items_take_no_python_call_each(graph, arguments):
    given, events = arguments(list(range(5000))), []
    Change.checked(graph, **given)
    sys.setprofile(lambda frame, event, _: events.append(event))
    try:
        Change.decode(Change.checked(graph, **given).encode())
    finally:
        sys.setprofile(None)
    assert events.count("call") < 500


def test_a_list_is_stored_where_a_reader_of_format_1_fails():
    plain = Change.checked(PLAIN, [(1, 2)], replace={})
    assert plain.encode() == '{"add":[["1","2",1]],"remove":[],"remove_nodes":[]}'
    change = Change.checked(PLAIN, [(1, 2)], replace={3: [4], 5: []})
    assert change.encode() == (
        '{"format":2,"change":{"add":[["1","2",1]],"remove":[],"remove_nodes":[],'
        '"replace":[["3",["4"],[1]],["5",[],[]]]}}'
    )
    assert Change.decode(change.encode()) == change


EMPTY = {"add": [], "remove": [], "remove_nodes": []}


def second_format(**parts):
    return {"format": 2, "change": EMPTY | {"replace": []} | parts}


@pytest.mark.parametrize(
    "stored",
    [
        EMPTY | {"tag": []},
        EMPTY | {"replace": []},
        {"format": 4},
        second_format(tag=[]),
        second_format() | {"types": []},
    ],
)
def test_a_part_from_a_newer_release_is_never_skipped(stored):
    with pytest.raises(BadLog, match="upgrade"):
        Change.decode(json.dumps(stored))


@pytest.mark.parametrize(
    "stored",
    [
        *(
            None,
            [],
            {},
            {"add": []},
            {"format": 2},
            {"format": [2]},
            {"format": 2, "change": EMPTY},
        ),
        *(EMPTY | {"add": rows} for rows in (None, "abc", {}, ["ab1"], [["a", "b"]])),
        *(EMPTY | {"add": [["a", "b", units]]} for units in (-1, 2**62, 1.0, True, "1", None)),
        *(EMPTY | {"remove": [row]} for row in ("ab", ["a", 1], ["a", "b", "c"], ["a", ["b"]])),
        *(EMPTY | {"remove_nodes": [node]} for node in ("", "a\0b", "\ud800", "x" * 4097, 1)),
        *(
            second_format(replace=[row])
            for row in (["a", ["b"], []], ["a", "b", [1]], ["a", ["\0"], [1]], [1, [], []])
        ),
        second_format(replace=[["a", ["b", "c"], [2**61, 2**61]]]),
        second_format(replace=None),
    ],
)
def test_a_stored_change_of_the_wrong_shape_is_refused(stored):
    for text in json.dumps(stored), json.dumps(stored)[:-1]:
        with pytest.raises(BadLog, match="damaged"):
            Change.decode(text)

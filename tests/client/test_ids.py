"""UUIDs and whole floats name nodes, on the embedded index and through both clients."""

import math
from itertools import pairwise
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import vicinal
from support import servers
from support.clients import CLIENTS

UUIDS = [UUID(int=2**127 + 0xABCDEF * i) for i in range(3)]
LARGEST = 2**53 - 1
CHAIN = [-1, 0, 7, 2**24, LARGEST, 2**53, *UUIDS]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ids") / "index"
    with vicinal.build(list(pairwise(map(str, CHAIN))), folder), servers.serve(folder) as server:
        yield folder, server.address


@pytest.fixture(scope="module", params=["embedded", *CLIENTS])
def index(request, served):
    folder, address = served
    embedded = request.param == "embedded"
    with vicinal.open(folder) if embedded else CLIENTS[request.param](address) as opened:
        yield opened


def test_single_ids(index):
    assert index.path(UUIDS[0], UUIDS[2]) == list(map(str, UUIDS))
    assert index.distance(UUIDS[0], UUIDS[2], avoid=[UUIDS[1]]) == math.inf
    assert index.distance(-0.0, float(LARGEST)) == 3
    assert index.distance(np.float32(-1), np.float64(7)) == 2
    assert index.distance(-1, 7, avoid=np.array([0.0])) == math.inf
    with pytest.raises(vicinal.UnknownNode) as caught:
        index.distance(7.0, UUID(int=5))
    assert caught.value.node == UUID(int=5)


@pytest.mark.parametrize(
    "column",
    [
        [0.0, 7, 99.0],
        np.array([0, 7, 99], np.float64),
        np.array([0, 7, 99], np.float32),
        pd.Series([0, None, 7, 99]).dropna(),
        pd.Series([0, 7, 99], dtype="Float64"),
        pa.chunked_array([[0.0], [7.0, 99.0]]),
    ],
    ids=lambda column: type(column).__name__,
)
def test_columns_of_floats(index, column):
    np.testing.assert_equal(list(index.distances_from(-1.0, column)), [1, 2, math.nan])
    assert [a.distance for a in index.query_many(column, [7, 0, 0])][:2] == [1, 1]


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pa.array])
def test_columns_of_uuids(index, kind):
    assert list(index.distances(kind(UUIDS), kind(UUIDS[::-1]))) == [2, 0, 2]


@pytest.mark.parametrize(
    ("node", "words"),
    [
        (7.5, "must be whole"),
        (math.inf, "must be whole"),
        (math.nan, "dropna"),
        (2.0**53, "rounded"),
        (np.float32(2**24 + 1), "rounded"),
    ],
)
def test_floats_that_name_no_node(index, node, words):
    with pytest.raises(vicinal.InvalidQuery, match=words):
        index.distance(0, node)
    for kind in (list, np.array, pd.Series):
        with pytest.raises(vicinal.InvalidQuery, match=words):
            index.distances_from(0, kind([type(node)(7), node]))

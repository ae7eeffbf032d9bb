"""Graphs that Python already holds."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

from vicinal.readers.formats import objects

WEIGHTS = {(1, 2): Fraction("0.1"), (2, 3): Fraction("0.25")}
COLUMNS = {"source": [1, 2], "target": [2, 3], "weight": [0.1, 0.25]}


@pytest.mark.parametrize(
    "source",
    [
        np.array([[1, 2, 0.1], [2, 3, 0.25]]),
        np.array([[1, 2, 0.1], [2, 3, 0.25]], np.float32),
        np.array([["1", "2", "0.1"], ["2", "3", "0.25"]]),
        np.array([(1, 2, 0.1), (2, 3, 0.25)], [("u", ">i4"), ("v", "u1"), ("w", "f8")]),
        (np.array([1, 2], np.int8), ["2", "3"], pd.Series([0.1, 0.25], index=[5, 0])),
        [(1, 2, 0.1), (2, 3, 0.25)],
        COLUMNS,
        pa.table(COLUMNS),
        pd.DataFrame(COLUMNS),
        pd.DataFrame([[1, 2, 0.1], [2, 3, 0.25]]),
        pd.DataFrame({"any": [object(), 1], **COLUMNS}).astype({"source": "category"}),
        nx.Graph([(1, 2, {"weight": 0.1}), (2, 3, {"weight": 0.25})]),
        nx.MultiGraph([(1, 2, {"weight": w}) for w in (3, 0.1)] + [(2, 3, {"weight": 0.25})]),
    ],
    ids=lambda source: type(source).__name__,
)
def test_tables_and_graphs(read, source, monkeypatch):
    monkeypatch.setattr(objects, "BATCH", 1)
    assert read(source, weight=True).weights == WEIGHTS
    assert read(source).weights == dict.fromkeys(WEIGHTS, 1)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.lil_array])
def test_sparse_matrices(read, kind):
    matrix = kind(sparse.coo_array(([0.1, 0.25], ([1, 2], [2, 3])), shape=(5, 5)))
    found = read(matrix, weight=True, directed=True)
    assert (found.weights, found.ids) == (WEIGHTS, [0, 1, 2, 3, 4])
    assert read(matrix.astype(bool), weight=True).edges == set(WEIGHTS)


def test_networkx_gives_direction_and_isolated_nodes(read):
    graph = nx.DiGraph([("b", 7, {"km": 2})])
    graph.add_node("alone")
    found = read(graph, weight="km")
    assert (found.weights, found.ids) == ({("b", "7"): 2}, ["7", "alone", "b"])
    assert read(nx.empty_graph(2)).ids == [0, 1]


def test_the_widest_ids(read):
    assert read(np.array([[0, 2**64 - 1]], np.uint64)).ids == [0, 2**64 - 1]
    assert read([(0, 2**64 - 1)]).ids == [0, 2**64 - 1]
    assert read([(-1, 1), (2**64 - 1, 1)]).graph.ids.integers
    assert read(np.array([[-128, 127]] * 200, np.int8)).ids == [-128, 127]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (np.zeros((2, 5), int), "Transpose"),
        (np.zeros((0, 2), int), "empty"),
        ([], "empty"),
        (np.array([[1, 2.5, 1]]), "row 1: the id '2.5'"),
        (np.array([[1, 2.0**53, 1]]), "holds exactly"),
        (np.array([[1, 2, 1], [2, 3, -1]]), "row 2: the weight '-1' is negative"),
        (np.array([[1, 2, np.nan]]), "not a finite number"),
        (np.array([[1, 2, np.inf]]), "not a finite number"),
        (np.array([["a\0b", "c", "1"]]), "NUL"),
        (pd.DataFrame({"u": ["a", None], "v": "b", "w": 1}), "row 2: an id is missing"),
        (([1, 2], [3], [1]), "differ in length"),
        ([(1, 2), (1, 2, 3)], "must hold edges"),
        (sparse.csr_array((2, 3)), "square"),
        (nx.grid_2d_graph(2, 2), "neither numbers nor text"),
        (nx.path_graph(2), "the weight is missing"),
        (42, "cannot read a graph from this int"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(refusal, source, words):
    assert words in refusal(source, weight=words != "empty")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("gap", [1, 10**9])
def test_random_multigraphs(read, directed, gap):
    rows = np.random.default_rng(gap).integers(0, 30, (500, 3)) * [gap, gap, 1]
    expected = {}
    for u, v, weight in sorted(rows.tolist(), key=lambda row: -row[2]):
        if u != v:
            expected[(u, v) if directed or u < v else (v, u)] = weight
    assert read(rows, weight=True, directed=directed).weights == expected

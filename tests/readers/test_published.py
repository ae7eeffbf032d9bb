"""Published files, byte for byte, against their published counts."""

import pandas as pd
import pytest

from support.reading import Read
from vicinal.errors import InputError
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_graph

D, W = {"directed": True}, {"weight": True}


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges"),
    [
        ("dblp.csv.gz", {}, 317_080, 1_049_866),
        ("gowalla.txt.gz", {}, 196_591, 950_327),
        ("facebook_combined.txt.gz", {}, 4_039, 88_234),
        ("git_edges.csv", {}, 37_700, 289_003),
        ("email-Enron.txt.gz", {}, 36_692, 183_831),
        ("soc-Slashdot0902.txt.gz", D, 82_168, 870_161),
        ("wiki-Vote.txt", D, 7_115, 103_689),
        ("higgs-mention_network.edgelist", D | W, 116_408, 145_465),
        ("soc-sign-bitcoinotc.csv.gz", D, 5_881, 35_592),
        ("air-routes-latest-edges.csv", D | W | {"where": "label=route"}, 3_476, 50_637),
        ("NY.gr.xz", {}, 264_346, 365_050),
        ("rome99.gr", W, 3_353, 8_859),
        ("out.opsahl-ucsocial", W, 1_899, 20_296),
        ("socfb-Caltech36.mtx", {}, 769, 16_656),
        ("netscience.mtx", W, 1_589, 2_742),
        ("PGPgiantcompo.graph", {}, 10_680, 24_316),
        ("lesmis.graph", W, 77, 254),
        ("person_knows_person_0_0.csv", {}, 184, 825),
        ("Person_knows_Person.csv", {}, 1_538, 18_135),
        ("example-directed.e", D | W, 10, 17),
        ("example-undirected.e", W, 9, 12),
    ],
)
def test_counts(data, name, options, nodes, edges):
    graph, summary = read_graph(data / name, ReadOptions(**options))
    assert not summary.warnings
    assert (graph.nodes, graph.edges, graph.rounded) == (nodes, edges, False)


def test_a_typed_graph(data):
    path = data / "wikidata12k.txt"
    found = Read(*read_graph(path, ReadOptions(directed=True, type_column=2)))
    rows = pd.read_csv(path, sep="\t", header=None, usecols=[0, 1, 2]).itertuples(index=False)
    assert set(found.typed) == {(u, v, str(kind)) for u, kind, v in rows if u != v}
    assert (len(found.ids), len(found.edges), len(found.typed)) == (12_544, 26_967, 27_773)
    assert not found.summary.warnings


def test_the_first_negative_rating_is_named(data):
    with pytest.raises(InputError, match="line 597: the weight '-1' is negative"):
        read_graph(data / "soc-sign-bitcoinotc.csv.gz", ReadOptions(weight="3"))


def test_film_casts_are_not_taken_for_a_graph(data):
    with pytest.raises(InputError, match="line 1"):
        read_graph(data / "actor.dat.gz")

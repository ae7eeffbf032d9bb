"""No public query gives the core a limit of 0, but its interface allows one."""

import networkx as nx
import pytest

from support.graphs import Case
from vicinal._core import lib
from vicinal.engine import Options, Step


@pytest.mark.parametrize("size", [1, 5, 100])  # A ranking is cut each time that it holds 16.
@pytest.mark.parametrize("kind", ["VC_NEIGHBORS", "VC_COMMON_NEIGHBORS", "VC_SUGGEST"])
def test_a_limit_of_zero_lists_nothing_and_counts_all(kind, size, tmp_path):
    """Node 0 has `size` friends, and shares them all with `size` other nodes."""
    index = Case(list(nx.complete_bipartite_graph(size + 1, size).edges)).build(tmp_path)
    question = {"kind": getattr(lib, kind), "hops": 1, "limit": 0}
    if kind == "VC_COMMON_NEIGHBORS":
        question["direction"] = lib.VC_THROUGH
    job = index.engine.social([0], [int(kind == "VC_COMMON_NEIGHBORS")], Options(), None, question)
    assert job.step() is Step.DONE
    assert (job.results.path_node_count, job.results.total) == (0, size)

"""A long list goes out in short pieces, which together are the JSON of the whole."""

import json

import numpy as np
import pytest

import vicinal
from vicinal.engine import Job, Options
from vicinal.queries import QUERIES, Context
from vicinal.serving.http.pieces import pieces_of

FANS = np.arange(2, 20_002)


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    """The nodes 0 and 1 have the same fans."""
    edges = np.r_[np.c_[FANS, 0 * FANS], np.c_[FANS, 1 + 0 * FANS]]
    return vicinal.build(edges, tmp_path_factory.mktemp("fans") / "index", hubs=2, alpha=1).engine


@pytest.mark.parametrize("limit", [15_000, 10**6])
@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("neighbors", {"node": 0}),
        ("suggest", {"node": 2}),
        ("common_neighbors", {"source": 0, "target": 1}),
        ("common_neighbors_from", {"source": 0, "targets": [1, 2, -1, 1]}),
        ("distances_from", {"source": 0, "targets": FANS[:3000]}),
    ],
)
def test_the_pieces_are_short_and_make_the_document(engine, name, given, limit):
    query, call = QUERIES[name], Context(engine, Options())
    arguments = query.checked(given | {"limit": limit})
    result, jobs = query.result(call, arguments), query.start(call, **arguments)
    for job in [jobs] if isinstance(jobs, Job) else jobs:
        job.step()
        result.add(job)
    result.integer_ids = False
    pieces = list(pieces_of(query, result))
    assert len(pieces) > 10 and max(map(len, pieces)) < 20_000
    assert json.loads(b"".join(pieces)) == query.document(arguments, result.value())

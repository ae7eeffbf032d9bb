"""`vicinal bench --live` checks its own answers, so it need only end and report."""

import json

import pytest

from support.graphs import make_case
from support.servers import vicinal


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    make_case("social", directed=True, weights="decimals").build(folder)
    return folder / "index"


def test_costs(index):
    result = vicinal("bench", index, "--live", "costs", "--pairs", 3)
    assert result.returncode == 0, result.stderr
    for figure in (
        "through serve",
        "embedded batches",
        "through up",
        "meanwhile",
        "another router",
        "agreed",
    ):
        assert figure in result.stdout


def test_growth(index):
    rows = json.loads(vicinal("bench", index, "--live", "growth", "--pairs", 50, "--json").stdout)
    ends = {row["edges"]: row for row in rows["growth"]}
    assert ends.keys() == {"real", "random"}
    assert all(row["insertions"] > 10 and row["overlay_mib"] > 0 for row in ends.values())

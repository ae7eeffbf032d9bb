import numpy as np
import pytest

from vicinal.bench.synthetic import social_graph


@pytest.fixture(scope="session")
def edges(tmp_path_factory):
    path = tmp_path_factory.mktemp("graph") / "edges.txt"
    np.savetxt(path, np.c_[social_graph(20_000, 10, seed=0)], "%d")
    return path

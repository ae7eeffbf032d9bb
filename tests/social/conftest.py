import numpy as np
import pytest

import vicinal
from support.social import FANS


@pytest.fixture(scope="session")
def celebrities(tmp_path_factory):
    """An index in which 0 has the fans 2, 3, ..., and 1 has every second one of them.

    Fan 2 also leads to -1, and that to -2.
    """
    fans = np.arange(2, FANS + 2)
    sources = np.r_[np.zeros(FANS, int), np.ones(FANS // 2, int), 2, -1]
    folder = tmp_path_factory.mktemp("celebrities") / "index"
    vicinal.build((sources, np.r_[fans, fans[::2], -1, -2]), folder, shards=2, hubs=2, alpha=0.01)
    return folder

import os

import pytest

from support.released import COMMIT, Released, is_in_history
from support.traffic import Known


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    if not is_in_history():
        pytest.skip(f"needs a clone that has the commit {COMMIT}")
    base = tmp_path_factory.getbasetemp()
    return Released((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "released")


@pytest.fixture(scope="session")
def stored(released, tmp_path_factory):
    """An index that the release built, of two shards."""
    return Known(tmp_path_factory.mktemp("stored") / "index", seed=1, build=released.build)

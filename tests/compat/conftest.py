import os

import pytest

from support.released import COMMITS, Released, is_in_history
from support.traffic import Known


def _release(commit, tmp_path_factory):
    if not is_in_history(commit):
        pytest.skip(f"needs a clone that has the commit {commit}")
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    return Released(commit, shared / f"released-{commit}")


@pytest.fixture(scope="session", params=COMMITS)
def released(request, tmp_path_factory):
    return _release(request.param, tmp_path_factory)


@pytest.fixture(scope="session")
def logging_release(tmp_path_factory):
    """The release whose log has format 1 and no other."""
    return _release(COMMITS[1], tmp_path_factory)


@pytest.fixture(scope="session")
def typed_release(tmp_path_factory):
    return _release(COMMITS[2], tmp_path_factory)


@pytest.fixture(scope="session")
def stored(released, tmp_path_factory):
    """An index that the release built, of two shards."""
    return Known(tmp_path_factory.mktemp("stored") / "index", seed=1, build=released.build)

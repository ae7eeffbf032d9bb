import shutil

import pytest

from support import servers
from support.traffic import Known


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    return Known(tmp_path_factory.mktemp("old") / "index", seed=1)


@pytest.fixture(scope="session")
def new(tmp_path_factory):
    """Another graph on the same ids."""
    return Known(tmp_path_factory.mktemp("new") / "index", seed=2)


@pytest.fixture(scope="session")
def damaged(tmp_path_factory, new):
    """`new`, with one bit flipped where only a checksum finds it."""
    folder = shutil.copytree(new.folder, tmp_path_factory.mktemp("damaged") / "index")
    data = bytearray((folder / "shard-0001.bin").read_bytes())
    data[len(data) // 2] ^= 1
    (folder / "shard-0001.bin").write_bytes(data)
    return folder


@pytest.fixture(scope="session", params=["serve", "up"])
def front(request, old):
    """A server of `old` that tests share, and so must leave as it is."""
    with servers.Server(request.param, old.folder) as server:
        yield server

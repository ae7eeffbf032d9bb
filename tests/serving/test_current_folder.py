"""Child processes import nothing from the folder that a command was started in."""

import pytest

from support import servers
from vicinal.bench.empty_call import EmptyServer
from vicinal.children import module_command


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Start in a folder of modules that bear the names of others. Gives those that were run."""
    for name in ("secrets", "runpy", "grpc", "vicinal"):
        (tmp_path / f"{name}.py").write_text(f"open('{name}.ran', 'w').close()")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(servers, "VICINAL", module_command("vicinal"))  # As the installed command.
    return lambda: [path.stem for path in tmp_path.glob("*.ran")]


def test_the_servers_of_up(old, imported):
    with servers.up(old.folder) as cluster, cluster.client() as client:
        assert client.distance(1, 2) == old.distances[1, 2]
    assert not imported()


def test_the_benchmarks_empty_server(imported):
    with EmptyServer() as server:
        server.call()
    assert not imported()

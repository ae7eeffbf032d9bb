import pytest

from support.celebrities import KINDS, Celebrities


@pytest.fixture(scope="session", params=KINDS)
def stars(request, tmp_path_factory):
    """A graph whose celebrities have lists of several pieces, and its folder."""
    graph = Celebrities(request.param, 100_000)
    return graph, graph.build(tmp_path_factory.mktemp("stars") / "index")

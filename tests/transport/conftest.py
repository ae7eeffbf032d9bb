import pytest

from support.fleet import TRANSPORTS, Fleet, Guarded
from support.stalls import Stalls
from support.traffic import Known


@pytest.fixture(scope="session")
def known(tmp_path_factory):
    return Known(tmp_path_factory.mktemp("known") / "index", seed=1)


@pytest.fixture(scope="session")
def fleet(known):
    with Fleet(known) as fleet:
        yield fleet


@pytest.fixture(params=TRANSPORTS)
def transport(request):
    return request.param


@pytest.fixture
def server(fleet, transport):
    """A shared `serve`, which no test may leave with a call in flight or a traceback."""
    yield (server := fleet.server(transport))
    server.wait_idle()
    assert "Traceback" not in server.log()


@pytest.fixture
def cluster(fleet, transport):
    """A shared router, likewise."""
    yield (cluster := fleet.cluster(transport))
    cluster.wait_idle()
    assert "Traceback" not in cluster.log()


@pytest.fixture(scope="session")
def stalls(known):
    with (
        Guarded("serve", known, "direct") as direct,
        Guarded("serve", known, "grpcio") as grpcio,
        Stalls(direct) as first,
        Stalls(grpcio) as second,
    ):
        yield {"direct": first, "grpcio": second}


@pytest.fixture(autouse=True)
def _stall_early(request):
    """A dead peer takes 40 s to notice, and other tests can run meanwhile."""
    if any("stalls" in test.fixturenames for test in request.session.items):
        request.getfixturevalue("stalls")

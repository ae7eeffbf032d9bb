"""Past `--max-lag`, a server refuses queries, whatever holds it up."""

import pytest

from support.graphs import Case
from support.servers import frozen, serve, up, wait_until
from vicinal_client import Unavailable


@pytest.fixture
def line(tmp_path):
    Case([(i, i + 1) for i in range(9)]).build(tmp_path).close()
    return tmp_path / "index"


def test_queries_are_refused_while_a_change_is_still_being_applied(line, tmp_path):
    """A frozen shard holds the change up for as long as the test likes, and nothing fails."""
    flags = "--changes", tmp_path / "log", "--max-lag", 1.5, "--shard-timeout", 300
    with up(line, *flags) as server, server.client(timeout=10) as client:
        with frozen(server.children()["shard-0.0"]):
            assert client.change(add=[(0, 9)], timeout=2) == 1
            # The first is already waiting for its revision when the lag passes the limit.
            for revision in 1, 0:
                with pytest.raises(Unavailable, match=r"behind its log.*applying"):
                    client.distance(0, 9, at_least=revision)
            with pytest.raises(Unavailable, match="behind its log"):
                client.matrix([0], [9])
            assert client.info().lag > 1.5
            assert not server.events("cannot follow the log")
        wait_until(lambda: server.get("/readyz")[0] == 200)
        assert client.distance(0, 9) == 1


def test_a_server_that_lacks_only_a_quick_poll_answers(line, tmp_path):
    flags = "--changes", tmp_path / "log", "--max-lag", 0.01  # Less than the pause between polls.
    with serve(line, *flags) as server, server.client(retry_seconds=30) as client:
        assert [client.distance(0, node) for node in range(10)] == list(range(10))

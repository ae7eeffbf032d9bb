import pytest

from support.databases import PostgresServer, SqliteStore


@pytest.fixture(scope="session")
def postgres():
    with PostgresServer() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    """An empty place for a log, of each kind."""
    if request.param == "sqlite":
        return SqliteStore(tmp_path)
    return request.getfixturevalue("postgres").new_store()

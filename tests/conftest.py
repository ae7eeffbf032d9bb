import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of published graphs."""
    folder = os.environ.get("VICINAL_TEST_DATA")
    if not folder:
        pytest.skip("set VICINAL_TEST_DATA to a folder of the published graphs")
    return Path(folder)


@pytest.fixture(scope="session")
def postgres():
    from support.databases import PostgresServer  # Some environments have no psycopg.

    with PostgresServer() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    """An empty place for a log, of each kind."""
    from support.databases import SqliteStore

    if request.param == "sqlite":
        return SqliteStore(tmp_path)
    return request.getfixturevalue("postgres").new_store()

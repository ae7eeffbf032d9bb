"""A SQLite log whose owner has chosen WAL."""

import signal
import sqlite3
from contextlib import closing

import pytest

import vicinal
from support import servers
from support.databases import SqliteStore
from support.graphs import Case
from vicinal.live.sqlite import Sqlite


def wal(state, log):
    return servers.vicinal("log", "wal", state, "--changes", log)


def test_it_holds_for_every_process_through_a_kill_and_a_restore(tmp_path, monkeypatch):
    Case([(0, 1), (1, 2)]).build(tmp_path).close()
    folder, store = tmp_path / "index", SqliteStore(tmp_path)
    log = store.location
    with (
        servers.serve(folder, "--changes", log) as server,
        server.client(retry_seconds=30) as client,
    ):
        client.change(add=[(2, 3)])
        store.back_up()
        assert wal("on", log).stdout == f"WAL is on for {str(log)!r}\n"
        assert [client.change(add=[(v, v + 1)]) for v in (3, 4)] == [2, 3]
        server.stop(signal.SIGKILL)
        server.start().ready()
        with vicinal.open(folder, changes=log) as index:
            assert (index.distance(0, 5), index.change(add=[(0, 5)])) == (5, 4)
        assert client.distance(0, 5, at_least=4) == 1
        assert store.execute("PRAGMA journal_mode") == [("wal",)]

        monkeypatch.setattr("vicinal.live.sqlite._LOCK_TIMEOUT", 0.1)
        with pytest.raises(vicinal.Unavailable, match="locked"):
            Sqlite(str(log), False).choose_wal(False)
        with (
            closing(sqlite3.connect(tmp_path / "backup.db")) as old,
            closing(sqlite3.connect(log)) as new,
        ):
            old.execute("PRAGMA user_version = 1")
            old.backup(new)
        servers.wait_until(lambda: client.info(at_least=0).revision == 1)

    assert wal("off", log).returncode == 0
    with vicinal.open(folder, changes=log) as index:
        assert index.change(add=[(0, 3)]) == 2
    assert store.execute("PRAGMA journal_mode") == [("delete",)]


def test_a_log_that_is_absent_is_not_made(tmp_path):
    refused = wal("on", tmp_path / "log")
    assert refused.returncode == 2 and "no SQLite log" in refused.stderr
    assert not list(tmp_path.iterdir())

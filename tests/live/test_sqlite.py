"""What only a log in SQLite meets: its journal, and other programs that touch the file."""

import math
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from vicinal import BadLog, Unavailable
from vicinal.live import sqlite as sqlite_module
from vicinal.live.sqlite import Sqlite


@pytest.fixture
def file(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "log-journal"


@pytest.fixture
def busy(file, monkeypatch):
    """A database that holds 1, and that counts as busy however slow the machine is."""
    monkeypatch.setattr(sqlite_module, "_BUSY_SECONDS", math.inf)
    with closing(Sqlite(str(file), True)) as database:
        with database.writing():
            database.execute("CREATE TABLE numbers (n)")
        write(database, 1)
        yield database


def write(database, number):
    with database.writing():
        database.execute("INSERT INTO numbers VALUES (?)", [number])


def numbers(database):
    return [n for (n,) in database.execute("SELECT n FROM numbers")]


def by_another(file, *statements):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def test_a_busy_log_keeps_its_connection_and_every_sync(busy, journal):
    connection = busy._connection
    write(busy, 2)
    assert busy._connection is connection and journal.exists()
    assert busy.execute("PRAGMA synchronous") == [(3,)]


def test_the_one_file_is_whole_between_changes(busy, file, tmp_path):
    shutil.copy(file, tmp_path / "copy")
    assert by_another(tmp_path / "copy", "SELECT n FROM numbers") == [(1,)]


def test_a_quiet_or_closed_log_has_no_journal(busy, journal, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sqlite_module, "_BUSY_SECONDS", 0)
        write(busy, 2)
    assert not journal.exists()
    write(busy, 3)
    assert journal.exists()
    busy.close()
    assert not journal.exists()


def test_no_journal_is_left_beside_the_file_of_another_user(busy, file, journal, monkeypatch):
    busy.close()
    monkeypatch.setattr(os, "geteuid", lambda: file.stat().st_uid + 1)
    write(busy, 2)
    write(busy, 3)
    assert not journal.exists()


def test_it_takes_turns_with_a_writer_that_deletes_the_journal(busy, file):
    for n in 2, 4, 6:
        by_another(file, "PRAGMA journal_mode = DELETE", f"INSERT INTO numbers VALUES ({n})")
        write(busy, n + 1)
    assert numbers(busy) == [1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize("restore", [shutil.copy, os.replace])
@pytest.mark.parametrize("reads_first", [False, True])
def test_a_writer_notices_a_backup_of_as_many_writes(busy, file, tmp_path, restore, reads_first):
    backup = tmp_path / "backup"
    shutil.copy(file, backup)
    by_another(backup, "INSERT INTO numbers VALUES (20)")
    write(busy, 2)
    restore(backup, file)
    assert not reads_first or numbers(busy) == [1, 20]
    write(busy, 3)
    assert by_another(file, "SELECT n FROM numbers") == [(1,), (20,), (3,)]


def test_the_journal_of_a_file_that_was_moved_in_is_left_alone(busy, file, journal, tmp_path):
    os.replace(shutil.copy(file, tmp_path / "backup"), file)
    with closing(Sqlite(str(file), False)) as other, other.writing():
        other.execute("INSERT INTO numbers VALUES (2)")
        busy.close()
        assert journal.exists()


def test_wal_that_another_program_sets_is_undone(busy, file):
    by_another(file, "PRAGMA journal_mode = WAL")
    write(busy, 2)
    assert numbers(busy) == [1, 2]
    assert by_another(file, "PRAGMA journal_mode") == [("delete",)]


def test_nothing_is_written_after_a_failure_within_a_transaction(busy):
    with pytest.raises(Unavailable), busy.writing():
        with pytest.raises(BadLog):
            busy.execute("SELECT * FROM absent")
        busy.execute("DELETE FROM numbers")
    assert numbers(busy) == [1]


DIES_HALFWAY = """
import os, sys
from vicinal.live import sqlite
sqlite._BUSY_SECONDS = float("inf")
database = sqlite.Sqlite(sys.argv[1], False)
for n in 2, 3:
    with database.writing():
        database.execute("INSERT INTO numbers VALUES (?)", [n])
with database.writing():
    database.execute("UPDATE numbers SET n = zeroblob(3000000)")  # Too much for its cache.
    os._exit(0)
"""


def test_a_writer_that_dies_halfway_is_rolled_back(busy, file):
    subprocess.run([sys.executable, "-c", DIES_HALFWAY, file], check=True, timeout=60)
    assert file.stat().st_size > 1_000_000
    assert numbers(busy) == [1, 2, 3]
    assert busy.execute("PRAGMA integrity_check") == [("ok",)]

"""The log and its follower, on SQLite and on PostgreSQL alike."""

import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import vicinal
from support.databases import PASSWORD, SqliteStore
from support.relay import Relay
from support.servers import wait_until
from vicinal import (
    BadLog,
    DeadlineExceeded,
    DiskFull,
    FoldNeeded,
    HistoryChanged,
    InvalidQuery,
    Unavailable,
)
from vicinal.builder.build import reshard
from vicinal.builder.machine import BuildPool
from vicinal.index import read_manifest
from vicinal.live import log as log_module
from vicinal.live import postgres as postgres_module
from vicinal.live.change import Change
from vicinal.live.follower import Follower
from vicinal.live.log import Log, Write
from vicinal.live.tables import checksum

FORMAT_1 = Path(__file__).parents[1] / "index" / "format1"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log") / "index"
    vicinal.build([(1, 2, 1), (2, 3, 1)], folder, weight=True).close()
    return folder


@pytest.fixture(scope="module")
def manifest(index):
    return read_manifest(index)


@pytest.fixture
def log(store, manifest):
    with Log(store.location, manifest) as log:
        yield log


def edge(number):
    return Change([("1", str(number), 1)], [], [])


def folded(manifest, log, position):
    """The manifest that a fold at this position would write."""
    return replace(manifest, log=log.id, revision=position.revision, stamp=position.stamp)


class Seen(Follower):
    """Keeps what an overlay would hold."""

    def __init__(self, log):
        super().__init__(log, self._keep)
        self.changes, self.restarts = [], 0

    def _keep(self, entries, restart):
        self.restarts += restart
        self.changes = ([] if restart else self.changes) + [entry.change for entry in entries]


def test_changes_come_back_in_order_after_reopening(store, manifest, log):
    changes = [edge(4), Change([], [("é?", "%s")], ["'"]), Change([], [], [])]
    assert [log.append(change).revision for change in changes] == [1, 2, 3]
    with Log(store.location, manifest) as again:
        assert [entry.change for entry in again.pending()] == changes


def test_a_page_is_bounded_and_a_follower_reads_all(log):
    changes = [Change([], [], [str(i)] * 6000) for i in range(3)]
    for change in changes:
        log.append(change)
    page = log.read(log.start)
    assert (len(page.entries), page.head) == (1, 3)
    follower = Seen(log)
    follower.wait(3, 0)
    assert follower.changes == changes
    with pytest.raises(DeadlineExceeded, match="the log is at 3"):
        follower.wait(4, 0.05)


def test_a_change_of_any_size_fits_a_page(log):
    lists = [("1", ["2"] * 349, [1] * 349)]
    changes = [Change([], [], ["7"] * 25_000), Change([], [], ["7"], lists), edge(4)]
    assert [log.append(change).items for change in changes] == [10_000, 10_004, 10_005]
    assert [[entry.change for entry in page] for page in log.pages()] == [changes[:1], changes[1:]]


def test_pages_end_under_steady_changes(log, monkeypatch):
    monkeypatch.setattr(log_module, "_PAGE_REVISIONS", 1)
    log.append(edge(1))
    log.append(edge(2))
    assert [log.append(edge(3)).revision for _ in log.pages()] == [3, 4]


def test_only_a_list_that_is_stored_raises_the_format(store, manifest, log):
    change = Change([], [], [], [("1", [], [])])
    log.append(edge(4))
    with pytest.raises(FoldNeeded):
        log.append(change, limit=1)
    assert store.execute("SELECT format FROM vicinal_log") == [(1,)]
    log.append(change)
    log.append(edge(5))
    assert store.execute("SELECT format FROM vicinal_log") == [(2,)]
    with Log(store.location, manifest) as again:
        assert [entry.change for entry in again.pending()] == [edge(4), change, edge(5)]


def test_a_change_from_a_newer_release_stops_a_reader(store, log):
    log.append(edge(4))
    stored = '{"format":4}'
    store.execute(
        f"UPDATE vicinal_changes SET change = '{stored}', checksum = '{checksum(stored)}'"
    )
    with pytest.raises(BadLog, match=r"revision 1 of the log .* has format 4.*upgrade"):
        log.pending()


def test_a_change_is_refused_if_its_callers_last_one_is_lost(store, log):
    def mark(position):
        return position.revision, position.stamp

    kept = mark(log.append(edge(1), "known"))
    store.back_up()
    lost = mark(log.append(edge(2)))
    store.restore()
    for revision in 2, 3, 4:  # The lost number is not yet used again, is the last, and is past.
        writes = [
            Write(edge(3), "refused", lost),
            Write(edge(3), "far", (2**64 - 1, 2**64 - 1)),
            Write(edge(1), "known", lost),
            Write(edge(4), f"key {revision}", kept),
        ]
        refused, far, repeated, made = log.append_all(writes, 100, lambda: None)
        assert type(refused) is type(far) is HistoryChanged
        assert (repeated.revision, made.revision) == (1, revision)
    assert edge(3) not in [entry.change for entry in log.pending()]


def test_a_row_that_was_trimmed_is_not_taken_for_lost(store, manifest, log, monkeypatch):
    monkeypatch.setattr(log_module, "KEY_SECONDS", -10)
    first, second = log.append(edge(1)), log.append(edge(2))
    with Log(store.location, folded(manifest, log, second)) as newer:
        assert newer.folded_stamp(1) == first.stamp
        newer.trim()
        assert newer.folded_stamp(1) is None
        assert newer.append(edge(3), last=(1, first.stamp)).revision == 3


def test_a_retry_by_key_writes_so_that_it_waits_for_replicas(postgres, manifest):
    store = postgres.new_store()
    with Log(store.location, manifest) as log:
        first = log.append(edge(4), "k")
        before = store.execute("SELECT xmin::text FROM vicinal_log")
        assert log.append(edge(4), "k") == first
    assert store.execute("SELECT xmin::text FROM vicinal_log") != before


def test_a_change_that_the_database_refuses_fails_no_other(store, log):
    if isinstance(store, SqliteStore):
        store.execute(
            """CREATE TRIGGER refuse BEFORE INSERT ON vicinal_changes WHEN NEW.key = 'bad'
                BEGIN SELECT RAISE(ABORT, 'refused'); END"""
        )
    else:
        store.execute("ALTER TABLE vicinal_changes ADD CHECK (key <> 'bad')")
    writes = [(edge(4), "a"), (edge(5), "bad"), (edge("\ud800"), "b"), (edge(6), "c")]
    first, refused, unwritable, last = log.append_all(writes, 100, lambda: None)
    assert (first.revision, last.revision) == (1, 2)
    assert isinstance(refused, BadLog) and isinstance(unwritable, UnicodeError)
    assert [entry.change for entry in log.pending()] == [edge(4), edge(6)]


def test_a_log_that_is_out_of_reach_is_not_tried_for_each_change(manifest, tmp_path):
    with Log(tmp_path / "log", manifest) as log:
        (tmp_path / "log").unlink()
        attempts, writing = [], log._writer.writing
        log._writer.writing = lambda: attempts.append(1) or writing()
        outcomes = log.append_all([(edge(i), str(i)) for i in range(20)], 100, lambda: None)
    assert [type(outcome) for outcome in outcomes] == [Unavailable] * 20
    assert len(attempts) == 3


def test_a_key_is_applied_once_whoever_is_asked(store, manifest, log):
    first = log.append(edge(4), "k")
    log.append(edge(5))
    with Log(store.location, manifest) as other:
        assert other.append(edge(4), "k", limit=0) == first
        with pytest.raises(InvalidQuery, match="another change, at revision 1"):
            other.append(edge(6), "k")
    assert len(log.pending()) == 2


def test_changes_that_share_a_commit_keep_their_own_outcomes(log):
    large = Change([], [], ["7", "8"])
    changes = [(edge(4), "a"), (large, "b"), (edge(4), "a"), (edge(5), "a"), (edge(6), "c")]
    first, too_large, repeated, confused, last = log.append_all(changes, 2, lambda: None)
    assert (first.revision, repeated, last.revision) == (1, first, 2)
    assert (type(too_large), type(confused)) == (FoldNeeded, InvalidQuery)
    assert [entry.change for entry in log.pending()] == [edge(4), edge(6)]


def test_the_limit_counts_from_the_fold(store, manifest, log):
    last = [log.append(edge(i), limit=2) for i in (4, 5)][-1]
    with pytest.raises(FoldNeeded, match="vicinal fold"):
        log.append(edge(6), limit=2)
    with Log(store.location, folded(manifest, log, last)) as newer:
        assert newer.append(edge(6), limit=2).revision == 3
    heavy = Change([("1", "2", 2**61)])
    log.append(heavy)
    with pytest.raises(FoldNeeded, match="weights"):
        log.append(heavy)


def test_it_belongs_to_one_graph(store, index, log, tmp_path):
    with Log(store.location, reshard(index, tmp_path / "cut", 2, BuildPool())) as same:
        assert same.id == log.id
    vicinal.build([(1, 2, 1), (2, 3, 2)], tmp_path / "other", weight=True)
    with pytest.raises(BadLog, match="belongs to another graph"):
        Log(store.location, read_manifest(tmp_path / "other"))


def test_an_index_of_format_1_has_a_log_of_its_own(store, tmp_path):
    old = read_manifest(FORMAT_1 / "dense")
    Log(store.location, old).close()
    Log(store.location, reshard(FORMAT_1 / "dense", tmp_path / "cut", 3, BuildPool())).close()
    for other in read_manifest(FORMAT_1 / "names-weighted"), replace(old, id="0" * 16):
        with pytest.raises(BadLog, match="belongs to another graph"):
            Log(store.location, other)


def test_a_folded_index_needs_its_own_log(store, manifest, tmp_path):
    with Log(tmp_path / "first.db", manifest) as first:
        newer = folded(manifest, first, first.append(edge(4)))
    with pytest.raises(BadLog, match="vicinal log new"):
        Log(store.location, newer)
    Log(tmp_path / "second.db", manifest).close()
    with pytest.raises(BadLog, match="folded from another log"):
        Log(tmp_path / "second.db", newer)
    with Log(store.location, newer, anew=True) as moved:
        assert moved.append(edge(5)).revision == 2
    with pytest.raises(BadLog, match="is a log already"):
        Log(store.location, newer, anew=True)


@pytest.mark.parametrize(
    "damage, message",
    [
        ("UPDATE vicinal_log SET format = 5", "has format 5"),
        ("UPDATE vicinal_changes SET change = '{}' WHERE revision = 2", "damaged at revision 2"),
        ("DELETE FROM vicinal_changes WHERE revision = 2", "damaged at revision 2"),
    ],
)
def test_damage_and_newer_formats_are_refused(store, manifest, log, damage, message):
    for i in range(3):
        log.append(edge(i))
    store.execute(damage)
    with pytest.raises(BadLog, match=message), Log(store.location, manifest) as again:
        again.pending()


@pytest.mark.parametrize("written_since", [0, 2, 3])
def test_a_restored_log_is_never_mixed_with_the_old_one(store, manifest, log, written_since):
    log.append(edge(1))
    store.back_up()
    lost = [log.append(edge(i)) for i in (2, 3)][-1]
    follower = Seen(log)
    follower.catch_up()
    with Log(store.location, folded(manifest, log, lost)) as newer:
        store.restore()
        again = [edge(10 + i) for i in range(written_since)]
        for change in again:
            log.append(change)
        follower.catch_up()
        assert (follower.restarts, follower.changes) == (1, [edge(1), *again])

        stranded = Seen(newer)
        for attempt in stranded.catch_up, lambda: newer.append(edge(4)), newer.trim:
            with pytest.raises(BadLog, match="restored from a backup"):
                attempt()
        assert stranded.lag == float("inf")
    with pytest.raises(BadLog, match="restored from a backup"):
        Log(store.location, folded(manifest, log, lost))


@pytest.mark.parametrize("key_seconds", [3600, -10])
def test_a_trim_at_a_removal_does_not_hide_it(store, manifest, log, monkeypatch, key_seconds):
    monkeypatch.setattr(log_module, "KEY_SECONDS", key_seconds)
    monkeypatch.setattr(log_module, "_PAGE_REVISIONS", 2)
    positions = [log.append(edge(i), f"key {i}") for i in range(4)]
    behind, level = Seen(log), Seen(log)
    behind.catch_up()
    removal = log.append(Change([], [("1", "2")], []))
    level.catch_up()
    log.append(edge(9))
    with Log(store.location, folded(manifest, log, removal)) as newer:
        assert (newer.trim(), newer.trim()) == (5, 0)
        assert [entry.change for entry in newer.pending()] == [edge(9)]
    with pytest.raises(BadLog, match="revision 5 was trimmed"):
        behind.catch_up()
    assert behind.position.revision == 4
    level.catch_up()
    assert (level.changes[-1], level.restarts) == (edge(9), 0)
    with pytest.raises(BadLog, match="was trimmed"):
        Log(store.location, manifest)
    if key_seconds > 0:
        assert log.append(edge(0), "key 0") == positions[0]
    else:
        assert store.execute("SELECT count(*) FROM vicinal_changes") == [(2,)]


@pytest.mark.parametrize("commits", [True, False])
def test_a_stalled_writer_is_never_overtaken(store, manifest, log, commits):
    """One writer stops after it has numbered its change, and then commits or rolls back."""
    stalled, go_on = threading.Event(), threading.Event()
    execute = log._writer.execute

    def stalling(statement, values=()):
        if statement == "COMMIT":
            stalled.set()
            assert go_on.wait(60)
            if not commits:
                raise KeyboardInterrupt
        return execute(statement, values)

    log._writer.execute = stalling
    with Log(store.location, manifest) as other, ThreadPoolExecutor() as pool:
        follower = Seen(other)
        first = pool.submit(log.append, edge(1))
        assert stalled.wait(60)
        second = pool.submit(other.append, edge(2))
        with pytest.raises(DeadlineExceeded):
            follower.wait(1, 0.2)
        go_on.set()
        assert second.result().revision == 1 + commits
        assert (first.exception() is None) == commits
        follower.catch_up()
    assert follower.changes == [edge(1)] * commits + [edge(2)]


SIXTEEN_WRITERS = """
import multiprocessing, sys
import vicinal.live.postgres
from vicinal.index import read_manifest
from vicinal.live.change import Change
from vicinal.live.log import Log

def write(number):
    barrier.wait()
    with Log(sys.argv[2], read_manifest(sys.argv[1])) as log:
        for i in range(3):
            log.read(log.start)
            log.append(Change([("1", str(3 * number + i), 1)]))

context = multiprocessing.get_context("fork")
barrier = context.Barrier(16)
with context.Pool(16) as pool:
    pool.map(write, range(16), chunksize=1)
"""


def test_16_processes_begin_one_log_at_once(store, index, manifest):
    command = [sys.executable, "-c", SIXTEEN_WRITERS, index, store.location]
    subprocess.run(command, check=True, timeout=120)
    with Log(store.location, manifest) as log:
        assert sorted(int(entry.change.add[0][1]) for entry in log.pending()) == list(range(48))


def test_a_full_disk_refuses_the_change_and_keeps_the_rest(store, log):
    """Each database is made to give the error that it gives for a full disk."""
    log.append(edge(4))
    if isinstance(store, SqliteStore):
        log._writer.execute("PRAGMA max_page_count = 1")
    else:
        store.execute(
            """CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER refuse AFTER INSERT ON vicinal_changes
                FOR EACH ROW WHEN (NEW.items > 100) EXECUTE FUNCTION refuse()"""
        )
    with pytest.raises(DiskFull, match="was not made"):
        log.append(Change([], [], ["12345"] * 5000))
    assert log.append(edge(5)).revision == 2
    assert [entry.change for entry in log.pending()] == [edge(4), edge(5)]


def test_sqlite_is_one_file_and_never_uses_wal(manifest, tmp_path):
    store = SqliteStore(tmp_path)
    store.execute("PRAGMA journal_mode = WAL")
    with Log(store.location, manifest) as log:
        log.append(edge(4))
        assert list(tmp_path.iterdir()) == [store.location]
        shutil.copy(store.location, tmp_path / "copy")
    assert store.execute("PRAGMA journal_mode") == [("delete",)]
    with Log(tmp_path / "copy", manifest) as copy:
        assert len(copy.pending()) == 1


def test_a_backup_that_is_copied_over_the_file_is_noticed(manifest, tmp_path):
    """After as many writes as before, SQLite's own counter does not tell."""
    file, backup = tmp_path / "log", tmp_path / "backup"
    with Log(file, manifest) as log:
        shutil.copy(file, backup)
        log.append(edge(4))
        follower = Seen(log)
        follower.catch_up()
        with Log(backup, manifest) as other:
            other.append(edge(5))
        shutil.copy(backup, file)
        follower.catch_up()
    assert (follower.restarts, follower.changes) == (1, [edge(5)])


def test_a_deleted_or_foreign_file_is_not_written(manifest, tmp_path):
    with Log(tmp_path / "log", manifest) as log:
        (tmp_path / "log").unlink()
        with pytest.raises(Unavailable, match="cannot be opened"):
            log.append(edge(4))
    assert not list(tmp_path.iterdir())
    (tmp_path / "edges").write_text("1 2\n" * 100)
    with pytest.raises(BadLog, match="is not a log"):
        Log(tmp_path / "edges", manifest)
    assert (tmp_path / "edges").read_text() == "1 2\n" * 100


def test_a_follower_gets_past_a_half_open_connection(postgres, manifest, monkeypatch):
    store = postgres.new_store()
    with Log(store.location, manifest) as log, Relay(postgres.port) as relay:
        monkeypatch.setattr(postgres_module, "_READ_TIMEOUT", 1.0)
        follower = Seen(Log(store.through(relay.port), manifest))
        relay.go_silent()
        follower.start()
        log.append(edge(4))
        wait_until(lambda: follower.changes == [edge(4)])
        follower.close()


def test_a_commit_whose_reply_is_lost_counts_once(postgres, manifest):
    store = postgres.new_store()
    with Relay(postgres.port) as relay, Log(store.through(relay.port), manifest) as log:
        relay.cut_after = b"COMMIT\0"
        assert log.append(edge(4)).revision == 1
        assert (relay.cut_after, len(log.pending())) == (None, 1)


def test_no_error_shows_the_password(postgres, manifest):
    place = f"127.0.0.1:{postgres.port}"
    for url in (
        postgres.url("absent"),
        f"postgresql://vicinal@{place}/absent?password={PASSWORD}",
        f"postgresql://vicinal:x@{PASSWORD}@{place}/postgres",
        f"postgresql://vicinal:{PASSWORD}/x@{place}/postgres",
        f"postgresql://vicinal:{PASSWORD}%zz@{place}/postgres",
        f"mysql://vicinal:{PASSWORD}@{place}/postgres",
        f"host=127.0.0.1 password={PASSWORD}",
    ):
        with pytest.raises((BadLog, Unavailable)) as failure:
            Log(url, manifest)
        assert PASSWORD not in str(failure.value)

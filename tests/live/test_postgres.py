"""What only a log in PostgreSQL meets: standbys, poolers, encodings, schemas and TLS."""

import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import psycopg
import pytest

import vicinal
from support import certificates
from support.databases import PASSWORD, PgBouncer, PostgresServer
from support.servers import free_port, wait_until
from vicinal import BadLog, Unavailable
from vicinal.index import read_manifest
from vicinal.live import postgres as postgres_module
from vicinal.live.change import Change
from vicinal.live.database import database_at
from vicinal.live.log import Log

# The lock that the writers of older releases take, for every graph of a database.
OLD_LOCK = int.from_bytes(b"vicinal", "big")


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("postgres") / "index"
    vicinal.build([(1, 2), (2, 3)], folder).close()
    return read_manifest(folder)


@pytest.fixture(scope="module")
def standby(postgres):
    with PostgresServer(primary=postgres) as server:
        yield server


@pytest.fixture
def pooler(postgres):
    with PgBouncer(postgres) as pooler:
        yield pooler


def edge(number):
    return Change([("1", str(number), 1)], [], [])


def changes(log):
    return [entry.change for entry in log.pending()]


def replicated(primary, standby):
    [(end,)] = primary.execute("SELECT pg_current_wal_lsn()")
    wait_until(lambda: standby.execute(f"SELECT pg_last_wal_replay_lsn() >= '{end}'")[0][0])


def listing(store, *ports):
    """Its URL, with several hosts."""
    return store.through(",127.0.0.1:".join(map(str, ports)))


@pytest.mark.parametrize("wanted", ["any", "standby", "prefer-standby", "read-only", "read-write"])
def test_only_a_primary_is_taken(postgres, standby, manifest, wanted):
    store, asked = postgres.new_store(), f"&target_session_attrs={wanted}"
    with Log(listing(store, standby.port, free_port(), postgres.port) + asked, manifest) as log:
        assert log.append(edge(4)).revision == 1
        assert log._select("SELECT inet_server_port()") == [(postgres.port,)]
    replicated(postgres, standby)
    for url in store.through(standby.port), listing(store, free_port(), standby.port):
        with pytest.raises(Unavailable, match=r"is a standby|read-only"):
            Log(url + asked, manifest)


def test_the_primary_is_found_among_the_hosts_of_a_service(
    postgres, standby, manifest, tmp_path, monkeypatch
):
    store, services = postgres.new_store(), tmp_path / "services"
    services.write_text(
        f"[graph]\nhost=127.0.0.1,127.0.0.1\nport={standby.port},{postgres.port}\nuser=vicinal\n"
        f"password={PASSWORD}\ndbname=postgres\noptions=-csearch_path={store.schema}\n"
    )
    monkeypatch.setenv("PGSERVICEFILE", str(services))
    with Log("postgresql://?service=graph", manifest) as log:
        assert (log.append(edge(4)).revision, log.name) == (1, "'postgresql://?service=graph'")
    assert store.execute("SELECT max(revision) FROM vicinal_changes") == [(1,)]


@pytest.mark.parametrize("first", ["read", "write"])
def test_a_pooler_that_turns_to_a_standby_gives_no_answer(
    postgres, standby, pooler, manifest, first
):
    with Log(postgres.new_store().through(pooler.port), manifest) as log:
        log.append(edge(4))
        replicated(postgres, standby)
        pooler.turn_to(standby)
        for _ in "on the old connection", "on a new one":
            with pytest.raises(Unavailable, match="is a standby"):
                log.pending() if first == "read" else log.append(edge(5))
        pooler.turn_to(postgres)
        log.append(edge(6))
        assert changes(log) == [edge(4), edge(6)]


def test_a_failover_is_followed(manifest):
    """The pooler goes on greeting its clients as the standby that it first met."""
    with PostgresServer() as old, PostgresServer(primary=old) as new, PgBouncer(new) as pooler:
        store = old.new_store()
        with (
            Log(listing(store, new.port, old.port), manifest) as direct,
            Log(listing(store, pooler.port, old.port), manifest) as pooled,
        ):
            direct.append(edge(4))
            replicated(old, new)
            old.kill()
            for log in direct, pooled:
                with pytest.raises(Unavailable):
                    log.pending()
                with pytest.raises(Unavailable, match="no host answers as the primary"):
                    log.append(edge(9))
            new.execute("SELECT pg_promote()")
            direct.append(edge(5))
            pooled.append(edge(6))
            assert changes(direct) == changes(pooled) == [edge(4), edge(5), edge(6)]


WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


def until_done(primary, work, action):
    """Apply a function of PostgreSQL to each backend that waits for the standby."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(work)
        while not outcome.done():
            primary.execute(f"SELECT {action}(pid) {WAITING}")
            time.sleep(0.02)
        return outcome.result()


def test_no_change_is_acknowledged_that_a_synchronous_standby_lacks(manifest, monkeypatch):
    with PostgresServer() as primary, PostgresServer(primary=primary) as standby:
        store = primary.new_store()
        primary.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
        primary.execute("ALTER SYSTEM SET client_min_messages = error")
        primary.execute("SELECT pg_reload_conf()")
        wait_until(
            lambda: primary.execute("SELECT sync_state FROM pg_stat_replication") == [("sync",)]
        )
        with Log(store.location, manifest) as log:
            log.append(edge(4))
            standby.kill()

            def attempt():
                return log.append(edge(5), "key")

            with ThreadPoolExecutor(1) as pool:
                first = pool.submit(attempt)
                wait_until(lambda: primary.execute(f"SELECT 1 {WAITING}"))
                primary.kill()
                assert isinstance(first.exception(60), Unavailable)
            primary.start()
            assert store.execute("SELECT max(revision) FROM vicinal_changes") == [(2,)]

            with pytest.raises(Unavailable, match=r"not confirmed.*synchronous standby"):
                until_done(primary, attempt, "pg_cancel_backend")
            with pytest.raises(Unavailable):
                until_done(primary, attempt, "pg_terminate_backend")
            with monkeypatch.context() as patch, pytest.raises(Unavailable, match="no reply"):
                patch.setattr(postgres_module, "_WRITE_TIMEOUT", 0.3)
                attempt()

            standby.start()
            assert attempt().revision == 2
        primary.kill()
        standby.execute("ALTER SYSTEM SET synchronous_standby_names = ''")
        standby.execute("SELECT pg_promote()")
        with Log(store.through(standby.port), manifest) as log:
            assert changes(log) == [edge(4), edge(5)]


@pytest.mark.parametrize("encoding", ["LATIN1", "EUC_JP", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused(postgres, manifest, encoding):
    name = encoding.lower()
    postgres.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    with pytest.raises(BadLog, match=f"encoding {encoding}.*CREATE DATABASE"):
        Log(postgres.url(name), manifest)
    assert not postgres.execute("SELECT 1 FROM pg_tables WHERE tablename ~ 'vicinal'", name)


def test_graphs_stay_apart_through_a_pooler(postgres, pooler, manifest):
    stores = [postgres.new_store() for _ in range(2)]

    def write(number):
        with Log(stores[number % 2].through(pooler.port), manifest) as log:
            for i in range(10):
                log.append(edge(10 * number + i))
                log.pending()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    for parity, store in enumerate(stores):
        with Log(store.location, manifest) as log:
            found = sorted(int(change.add[0][1]) for change in changes(log))
        assert found == [n for n in range(40) if n // 10 % 2 == parity]
    assert {pooler.execute("SHOW search_path")[0][0] for _ in range(6)} == {'"$user", public'}


@pytest.mark.parametrize(
    "options, schema",
    [
        ("-c search_path=Folded", "folded"),
        ("--search-path=absent,second", "second"),
        ("-csearch_path=absent -cSEARCH_PATH=last", "last"),
        (r'-csearch_path="A\ ""b""?%s\\1.é;vicinal_log"', r'A "b"?%s\1.é;vicinal_log'),
    ],
)
def test_the_schema_is_the_one_that_postgres_would_take(
    postgres, pooler, manifest, options, schema
):
    postgres.execute(psycopg.sql.SQL("CREATE SCHEMA {}").format(psycopg.sql.Identifier(schema)))
    query = f"?options={quote(options)}"
    change = Change([("'\\?%s", "vicinal_log é", 1)], [], [])
    with Log(pooler.url() + query, manifest) as log:
        log.append(change, "'\\?%s")
        assert changes(log) == [change]
    with psycopg.connect(postgres.url() + query) as connection:
        found = connection.execute("SELECT current_schema(), max(revision) FROM vicinal_changes")
        assert found.fetchall() == [(schema, 1)]


def test_a_log_later_in_the_search_path_is_found(postgres, manifest):
    empty, store = postgres.new_store(), postgres.new_store()
    with (
        Log(store.location, manifest) as log,
        Log(f"{empty.location},{store.schema}", manifest) as b,
    ):
        assert b.id == log.id


def test_other_options_and_those_of_the_environment_hold(postgres, pooler, manifest, monkeypatch):
    store = postgres.new_store()
    with Log(store.location + quote(" -c work_mem=77kB"), manifest) as log:
        assert log._select("SHOW work_mem") == [("77kB",)]
    monkeypatch.setenv("PGOPTIONS", f"-csearch_path={store.schema}")
    with Log(pooler.url(), manifest) as same:
        assert same.id == log.id


def test_a_missing_schema_is_named(postgres, manifest):
    with pytest.raises(BadLog, match=r"no schema 'absent'.*CREATE SCHEMA"):
        Log(f"{postgres.url()}?options=-csearch_path%3Dabsent", manifest)


def test_a_writer_holds_up_only_its_own_graph_and_older_releases(postgres, manifest):
    busy = database_at(postgres.new_store().location, True)
    with Log(postgres.new_store().location, manifest) as log, busy.writing():
        assert log.append(edge(4)).revision == 1
        assert postgres.execute(f"SELECT pg_try_advisory_xact_lock({OLD_LOCK})") == [(False,)]
    busy.close()


def test_a_writer_waits_for_one_of_an_older_release(postgres, manifest):
    with Log(postgres.new_store().location, manifest) as log, ThreadPoolExecutor(1) as pool:
        with psycopg.connect(postgres.url()) as older:
            older.execute(f"SELECT pg_advisory_xact_lock({OLD_LOCK})")
            made = pool.submit(log.append, edge(4))
            wait_until(lambda: postgres.execute("SELECT 1 FROM pg_locks WHERE NOT granted"))
            assert not made.done()
        assert made.result(60).revision == 1


def test_nothing_is_written_after_a_failure_within_a_transaction(postgres, manifest):
    store = postgres.new_store()
    Log(store.location, manifest).close()
    database = database_at(store.location, False)
    with pytest.raises(Unavailable), database.writing():
        with pytest.raises(BadLog):
            database.execute("SELECT 1 / 0")
        database.execute("DELETE FROM vicinal_log")
    assert store.execute("SELECT count(*) FROM vicinal_log") == [(1,)]


def test_tls_with_a_verified_name(manifest, tmp_path):
    identity, (stranger, _) = (certificates.identity(tmp_path, name) for name in ("own", "other"))
    with PostgresServer(tls=identity) as server:

        def url(host, authority):
            place = server.url().replace("127.0.0.1", host)
            return f"{place}?hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert={authority}"

        with Log(url(certificates.NAME, identity[0]), manifest) as log:
            log.append(edge(4))
            assert changes(log) == [edge(4)]
            assert log._select("SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")[0][0]
        with pytest.raises(Unavailable, match="does not match host name"):
            Log(url("other.test", identity[0]), manifest)
        with pytest.raises(Unavailable, match="certificate verify failed"):
            Log(url(certificates.NAME, stranger), manifest)


@pytest.mark.parametrize("parameter", ["sslmode=on", "connect_timeout=soon", "keepalives=often"])
def test_a_wrong_value_in_the_url_is_not_worth_a_retry(postgres, manifest, parameter):
    with pytest.raises(BadLog, match=parameter.partition("=")[0]):
        Log(f"{postgres.url()}?{parameter}", manifest)

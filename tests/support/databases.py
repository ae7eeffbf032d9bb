"""Places for logs of changes: SQLite files, and real PostgreSQL servers of the tests' own."""

import itertools
import os
import pwd
import shutil
import signal
import sqlite3
import subprocess
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import psycopg
import pytest

from support.servers import free_port, freeze, running, wait_until

PASSWORD = "s3cret-of-the-log"


def _programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    if not found[-1]:
        pytest.skip("PostgreSQL is not installed")
    return Path(found[-1]).parent


class _Daemon:
    """A server on a free loopback port, with a folder of its own. It refuses to run as root."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="vicinal-postgres-"))
        self.port = free_port()
        self._as_user = []
        if os.geteuid() == 0:
            user = pwd.getpwnam("nobody")
            # Popen's own `user` takes a fork, which a process that uses gRPC may not survive.
            self._as_user = f"setpriv --reuid {user.pw_uid} --regid {user.pw_gid}".split()
            self._as_user.append("--clear-groups")
            os.chown(self.folder, user.pw_uid, user.pw_gid)

    def url(self, database="postgres", port=None):
        return f"postgresql://vicinal:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def execute(self, statement, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def _write(self, name, text):
        path, owner = self.folder / name, self.folder.stat()
        path.write_text(text)
        path.chmod(0o600)
        os.chown(path, owner.st_uid, owner.st_gid)

    def _launch(self, *command):
        with (self.folder / "output").open("a") as output:
            self.process = subprocess.Popen(
                [*self._as_user, *command], stdout=output, stderr=output, cwd=self.folder
            )

        def answers():
            assert self.process.poll() is None, (self.folder / "output").read_text()
            with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
                return True

        wait_until(answers, 120, str(command[0]))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait(60)
        shutil.rmtree(self.folder)


class PostgresServer(_Daemon):
    """Asks for a password. With `primary` it is that one's standby, and `tls` is a cert and key."""

    def __init__(self, primary=None, tls=None):
        self._programs = _programs()
        super().__init__()
        self._numbers = itertools.count()
        self._flags = f"-D data -h 127.0.0.1 -p {self.port} -B 16MB -c unix_socket_directories="
        if primary:
            self._run("pg_basebackup", f"-D data -R -c fast --no-sync -d {primary.url()}")
        else:
            self._write("password", PASSWORD)
            flags = "-D data -U vicinal -A password --pwfile password -E UTF8 --no-locale --no-sync"
            self._run("initdb", flags)
        if tls:
            for name, path in zip(("data/server.crt", "data/server.key"), tls, strict=True):
                self._write(name, path.read_text())
            self._flags += " -c ssl=on"
        self.start()

    def _run(self, program, flags):
        command = [*self._as_user, self._programs / program, *flags.split()]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder, timeout=120)

    def start(self):
        self._launch(self._programs / "postgres", *self._flags.split())

    def kill(self):
        """A crash of the server and all of its processes."""
        pid = self.process.pid
        freeze(pid)
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        for child in children:
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        wait_until(lambda: not any(map(running, children)))

    def new_store(self):
        return PostgresStore(self, f"log_{next(self._numbers)}")


class PgBouncer(_Daemon):
    """A pooler in transaction mode, which passes the connections of its pool around."""

    def __init__(self, server):
        program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        if not program:
            pytest.skip("PgBouncer is not installed")
        super().__init__()
        self._write("users", f'"vicinal" "{PASSWORD}"')
        self._configure(server)
        self._launch(program, "pgbouncer.ini")

    def turn_to(self, server):
        """Its clients stay connected."""
        self._configure(server)
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.execute("SELECT inet_server_port()") == [(server.port,)])

    def _configure(self, server):
        lines = (
            "[databases]",
            f"postgres = host=127.0.0.1 port={server.port}",
            "[pgbouncer]",
            "listen_addr = 127.0.0.1",
            f"listen_port = {self.port}",
            "unix_socket_dir =",
            "auth_type = plain",
            "auth_file = users",
            "pool_mode = transaction",
            "default_pool_size = 3",
            "server_round_robin = 1",
        )
        self._write("pgbouncer.ini", "\n".join(lines) + "\n")


class PostgresStore:
    """A schema of its own."""

    def __init__(self, server, schema):
        self.server, self.schema = server, schema
        self.location = self.through(server.port)
        self.execute(f"CREATE SCHEMA {schema}")

    def through(self, port):
        return f"{self.server.url(port=port)}?options=-csearch_path%3D{self.schema}"

    def execute(self, statement):
        with psycopg.connect(self.location) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def back_up(self):
        self.execute("CREATE TABLE backup AS TABLE vicinal_changes")

    def restore(self):
        self.execute("DELETE FROM vicinal_changes; INSERT INTO vicinal_changes TABLE backup")


class SqliteStore:
    def __init__(self, folder):
        self.location = folder / "changes.db"
        self._backup = folder / "backup.db"

    def execute(self, statement):
        with closing(sqlite3.connect(self.location, timeout=60)) as connection, connection:
            return connection.execute(statement).fetchall()

    def back_up(self):
        self.execute(f"VACUUM INTO '{self._backup}'")

    def restore(self):
        self._backup.replace(self.location)

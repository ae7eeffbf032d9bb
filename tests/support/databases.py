"""Places for logs of changes: SQLite files, and a real PostgreSQL server of the tests' own."""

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

from support.servers import free_port, running, wait_until

PASSWORD = "s3cret-of-the-log"


def _programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    if not found[-1]:
        pytest.skip("PostgreSQL is not installed")
    return Path(found[-1]).parent


class PostgresServer:
    """Listens on a free loopback port, and asks for a password."""

    def __init__(self):
        self._programs = _programs()
        self.folder = Path(tempfile.mkdtemp(prefix="vicinal-postgres-"))
        self.port = free_port()
        self._numbers = itertools.count()
        self._as_user = []
        (self.folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:  # It refuses to run as root.
            user = pwd.getpwnam("nobody")
            # Popen's own `user` takes a fork, which a process that uses gRPC may not survive.
            self._as_user = f"setpriv --reuid {user.pw_uid} --regid {user.pw_gid}".split()
            self._as_user.append("--clear-groups")
            for path in (self.folder, self.folder / "password"):
                os.chown(path, user.pw_uid, user.pw_gid)
        flags = "-D data -U vicinal -A password --pwfile password -E UTF8 --no-locale --no-sync"
        command = [*self._as_user, self._programs / "initdb", *flags.split()]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder)
        self.start()

    def url(self, database="postgres", port=None):
        return f"postgresql://vicinal:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def start(self):
        flags = f"-D data -h 127.0.0.1 -p {self.port} -B 16MB -c unix_socket_directories="
        with (self.folder / "output").open("a") as output:
            self.process = subprocess.Popen(
                [*self._as_user, self._programs / "postgres", *flags.split()],
                stdout=output,
                stderr=output,
                cwd=self.folder,
            )

        def answers():
            assert self.process.poll() is None, (self.folder / "output").read_text()
            with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
                return True

        wait_until(answers, 120, "PostgreSQL")

    def kill(self):
        """A crash of the server and all of its processes."""
        pid = self.process.pid
        self.process.send_signal(signal.SIGSTOP)
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        for child in children:
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        wait_until(lambda: not any(map(running, children)))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait(60)
        shutil.rmtree(self.folder)

    def new_store(self):
        return PostgresStore(self, f"log_{next(self._numbers)}")


class PostgresStore:
    """A schema of its own."""

    def __init__(self, server, schema):
        self.server, self._schema = server, schema
        self.location = self.through(server.port)
        self.execute(f"CREATE SCHEMA {schema}")

    def through(self, port):
        return f"{self.server.url(port=port)}?options=-csearch_path%3D{self._schema}"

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

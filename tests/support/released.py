"""Earlier releases, taken from the repository's history and run in processes of their own."""

import fcntl
import os
import pickle
import subprocess
import sys
from pathlib import Path

import vicinal
from support import servers

# The second is the first that has a log of changes, and the third the first with types.
COMMITS = "586568a", "4b93cea", "eccf7ff"

_ROOT = Path(__file__).parents[2]
_FOLDERS = "server", "client/python", "tests"
_BUILD = """
import pickle, sys, vicinal
arguments, flags = pickle.load(sys.stdin.buffer)
vicinal.build(*arguments, **flags)
"""


def is_in_history(commit):
    try:
        _git("cat-file", "-e", f"{commit}^{{commit}}")
    except (OSError, subprocess.CalledProcessError):
        return False
    return True


def _git(*words):
    return subprocess.run(["git", "-C", _ROOT, *words], check=True, capture_output=True).stdout


class Released:
    """Processes that are given one folder compile the C core once between them."""

    def __init__(self, commit, folder):
        self.env = {"PYTHONPATH": os.pathsep.join(str(folder / name) for name in _FOLDERS)}
        package = folder / "server/vicinal"
        folder.mkdir(exist_ok=True)
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not list(package.glob("_native.*")):
                archive = _git("archive", commit, "csrc", *_FOLDERS)
                subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
                self.python(folder / "csrc/hatch_build.py", package, env={"CFLAGS": "-g0"})
        imported = self.python("-c", "import vicinal_client, vicinal; print(vicinal.__file__)")
        assert Path(imported.strip()).parent == package

    def python(self, *words, stdin=b"", env=None):
        """Returns what it prints."""
        env = {**os.environ, **self.env, **(env or {})}
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, input=stdin, env=env, capture_output=True, timeout=600)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    def build(self, source, folder, **flags):
        """As `vicinal.build`. Today's code opens the result."""
        self.python("-c", _BUILD, stdin=pickle.dumps(((source, folder), flags)))
        return vicinal.open(folder)

    def server(self, kind, *words, **keywords):
        """`kind` is "released", or one of today's transports."""
        if kind == "released":
            return servers.Server(*words, env=self.env, **keywords)
        return servers.Server(*words, "--transport", kind, **keywords)

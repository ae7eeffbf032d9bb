"""Builds on file systems that lack something: emulated by replacing the system calls."""

import errno
import fcntl
import os
import shutil
import signal
import stat
import subprocess
import sys
import uuid
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import vicinal
from support.graphs import make_case
from vicinal import cli
from vicinal.builder import publish


def run(*words):
    result = CliRunner().invoke(cli.vicinal, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture
def place(tmp_path):
    """A star's index, and the commands that would each replace it."""
    with make_case("star").build(tmp_path) as star:
        old = star.info().id
    edges = make_case("ring").write(tmp_path / "edges.txt")
    index, work = tmp_path / "index", tmp_path / "work"
    run("parts", "prepare", edges, "-w", work, "--parts", 1)
    run("parts", "build", work, "--part", 0)
    commands = {
        "build": ["build", edges, "-o", index],
        "assemble": ["parts", "assemble", work, "-o", index],
        "reshard": ["reshard", index, "--shards", 3],
    }
    return SimpleNamespace(
        index=index,
        old=old,
        commands=commands,
        id=lambda: vicinal.open(index, verify=True).info().id,
        litter=lambda: set(os.listdir(tmp_path)) - {"edges.txt", "index", "work"},
    )


every_command = pytest.mark.parametrize("command", ["build", "assemble", "reshard"])


@pytest.fixture
def no_exchange(monkeypatch):
    monkeypatch.setattr(publish, "lib", SimpleNamespace(vc_exchange=lambda *_: False))


@pytest.fixture
def nfs(monkeypatch):
    """A file that is removed while this process has it open is renamed instead."""
    unlink = os.unlink

    def silly_unlink(path, *, dir_fd=None):
        path = Path(os.readlink(f"/proc/self/fd/{dir_fd}") if dir_fd else ".", path).absolute()
        if str(path) not in map(os.path.realpath, Path("/proc/self/fd").iterdir()):
            unlink(path)
        elif path.name.startswith(".nfs"):
            failing(errno.EBUSY)()
        else:
            path.rename(path.with_name(f".nfs{uuid.uuid4().hex[:24]}"))

    monkeypatch.setattr(os, "unlink", silly_unlink)


@every_command
def test_on_nfs_files_are_closed_before_they_are_removed(command, place, nfs, no_exchange):
    run(*place.commands[command])
    assert place.id() != place.old
    assert not place.litter()


@every_command
@pytest.mark.parametrize("exchange", [True, False])
def test_on_nfs_a_served_index_is_replaced(command, exchange, place, nfs, request):
    if not exchange:
        request.getfixturevalue("no_exchange")
    with vicinal.open(place.index) as served:
        for _ in range(2):
            run(*place.commands[command])
        assert served.distance(1, 11) == 2
    assert place.id() != place.old
    run(*place.commands[command])
    assert not place.litter()


@every_command
@pytest.mark.parametrize("call", ["unlink", "rmdir"])
def test_clean_up_never_fails_a_finished_build(command, call, place, monkeypatch):
    remove = getattr(os, call)

    def until_published(*arguments, **keywords):
        (remove if place.id() == place.old else failing(errno.EIO))(*arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(os, call, until_published)
        run(*place.commands[command])
    assert place.id() != place.old
    run(*place.commands[command])
    assert not place.litter()


def break_renames(monkeypatch, index, faults):
    """The next renames to `index` raise these."""
    rename = Path.rename

    def broken(source, target):
        if Path(target) == index and faults:
            raise faults.pop(0)
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", broken)


@every_command
@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EIO])
def test_a_failed_second_rename_puts_the_index_back(command, code, place, no_exchange, monkeypatch):
    break_renames(monkeypatch, place.index, [OSError(code, os.strerror(code))])
    with pytest.raises((vicinal.BuildError, OSError)):
        run(*place.commands[command])
    assert place.id() == place.old


def test_an_index_that_cannot_be_put_back_is_named_and_kept(place, no_exchange, monkeypatch):
    break_renames(monkeypatch, place.index, [OSError(errno.ENOSPC, "full")] * 3)
    for _ in range(2):
        with pytest.raises(vicinal.BuildError, match=r"It is whole, in '.*previous'"):
            run(*place.commands["build"])
    with pytest.raises(FileNotFoundError):
        vicinal.build(place.index.with_name("absent.txt"), place.index)
    assert place.id() == place.old


KILLED_BETWEEN_RENAMES = """
import os, pathlib, signal, types
from vicinal import cli
from vicinal.builder import publish
publish.lib = types.SimpleNamespace(vc_exchange=lambda *_: False)
rename = pathlib.Path.rename
pathlib.Path.rename = lambda *paths: (rename(*paths), os.kill(os.getpid(), signal.SIGKILL))
cli.main()
"""


def test_the_next_run_after_a_kill_puts_the_index_back(place, tmp_path):
    words = [sys.executable, "-c", KILLED_BETWEEN_RENAMES, *map(str, place.commands["build"])]
    assert subprocess.run(words, capture_output=True).returncode == -signal.SIGKILL
    with pytest.raises(vicinal.BadIndex, match=r"move '.*building/previous' back"):
        vicinal.open(place.index)
    staging, copy = tmp_path / ".index.building", tmp_path / "work/killed"
    shutil.copytree(staging, copy)

    place.index.mkdir()  # As a script's `mkdir -p` would.
    with pytest.raises(FileNotFoundError):
        vicinal.build(tmp_path / "absent.txt", place.index)
    assert place.id() == place.old

    shutil.rmtree(place.index)
    shutil.copytree(copy, staging, dirs_exist_ok=True)
    run(*place.commands["reshard"])
    assert vicinal.open(place.index, verify=True).distance(1, 11) == 2


def break_folder_sync(monkeypatch, code, where=lambda path: True):
    fsync = os.fsync

    def broken(descriptor):
        folder = stat.S_ISDIR(os.fstat(descriptor).st_mode)
        hit = folder and where(Path(os.readlink(f"/proc/self/fd/{descriptor}")))
        (failing(code) if hit else fsync)(descriptor)

    monkeypatch.setattr(os, "fsync", broken)


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.ENOSYS])
def test_a_disk_with_no_folder_sync_and_no_locks_takes_a_build(code, place, monkeypatch):
    break_folder_sync(monkeypatch, code)
    monkeypatch.setattr(fcntl, "flock", failing(code))
    run(*place.commands["build"])
    assert place.id() != place.old


def test_a_failed_sync_stops_a_build_only_before_it_is_published(place, monkeypatch, caplog):
    with monkeypatch.context() as patch, pytest.raises(OSError, match="Input/output"):
        break_folder_sync(patch, errno.EIO)
        run(*place.commands["build"])
    assert place.id() == place.old

    break_folder_sync(monkeypatch, errno.ENOSPC, lambda path: path == place.index.parent)
    run(*place.commands["build"])
    assert place.id() != place.old
    assert "may not survive a power cut" in caplog.text


def test_a_folder_that_may_not_be_written_is_explained(place, monkeypatch):
    monkeypatch.setattr(Path, "mkdir", failing(errno.EACCES))
    with pytest.raises(vicinal.BuildError, match=r"user \d+ may not write .* as the owner"):
        run(*place.commands["build"])

"""Installed away from the checkout, the package builds a graph, serves it, and serves its page.

Each environment borrows the dependencies of this one, but not its copy of Vicinal.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
from pathlib import Path

import pytest

from support.explorer import explorer
from vicinal_client import Client

ROOT = Path(__file__).parents[2]
ENV = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
ENV["CFLAGS"] = "-O0"  # Much quicker to compile.
NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def run(*words, **keywords):
    return subprocess.run(words, check=True, env=ENV, stdout=subprocess.PIPE, text=True, **keywords)


def requirement(form, folder):
    source = folder / "source"
    litter = shutil.ignore_patterns(".*", "*.so", "__pycache__", "node_modules", "dist")
    shutil.copytree(ROOT, source, ignore=litter)
    if form == "git":
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "All"]):
            run("git", *words, cwd=source)
        return f"git+{source.as_uri()}"
    run(sys.executable, "-m", "build", f"--{form}", "--outdir", folder / "dist", source)
    shutil.rmtree(source)
    (built,) = (folder / "dist").iterdir()
    assert form == "sdist" or "-abi3-" in built.name
    return built


@pytest.mark.parametrize("form", ["wheel", "sdist", "git"])
def test_an_installation_builds_and_serves(form, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python, vicinal = tmp_path / "env/bin/python", tmp_path / "env/bin/vicinal"
    pip = [sys.executable, "-m", "pip", "--python", python]
    run(*pip, "install", "--quiet", "--no-deps", requirement(form, tmp_path))
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    where = "import vicinal._native as core; print(core.__file__)"
    assert run(python, "-c", where, cwd=tmp_path).stdout.startswith(str(site))
    run(vicinal, "build", "-", "-o", "index", "--shards", "2", input="1 2\n2 3\n", cwd=tmp_path)
    command = [vicinal, "up", tmp_path / "index", "--port", "0"]
    with subprocess.Popen(command, env=ENV, stdout=subprocess.PIPE, text=True) as server:
        try:
            with Client(server.stdout.readline().split()[2]) as client:
                assert client.path(1, 3) == [1, 2, 3]
        finally:
            server.terminate()
    with explorer(tmp_path / "index", env=ENV, program=[vicinal]) as address:
        for file in (ROOT / "server/vicinal/explore/page").iterdir():
            with NO_PROXY.open(address + file.name.removesuffix("index.html")) as response:
                assert response.read() == file.read_bytes()
        with NO_PROXY.open(f"{address}v1/query?source=1&target=3&path=true") as response:
            assert json.load(response)["path"] == ["1", "2", "3"]

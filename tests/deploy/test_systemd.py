"""The systemd units: checked by systemd's own verifier, and then run as processes."""

import re
import shutil
import signal
import subprocess
import sys
from functools import partial
from string import Template

import pytest

import vicinal
from support.hosts import (
    DEPLOY,
    Hosts,
    check_changes,
    check_http,
    check_serves,
    write_graph,
    write_secrets,
)
from support.servers import wait_until
from vicinal_client import Client

UNITS = DEPLOY / "systemd"
PROGRAM = "/opt/vicinal/bin/vicinal"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_finds_no_fault(tmp_path):
    shutil.copytree(UNITS, tmp_path, dirs_exist_ok=True)
    units = sorted(tmp_path.glob("*.service"))
    for unit in units:
        unit.write_text(unit.read_text().replace(PROGRAM, sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert done.returncode == 0 and "vicinal" not in done.stderr, done.stderr


def variables(name):
    """With HTTP turned on."""
    return dict(
        re.findall(r"^(?:#(?=VICINAL_HTTP))?(\w+)=(.*)", (UNITS / name).read_text(), re.MULTILINE)
    )


def start_unit(hosts, host, unit, instance="", optional_files=False):
    text = (UNITS / f"vicinal-{unit}.service").read_text().replace("\\\n", "")
    env, mounts = (
        variables("vicinal.env"),
        {"/etc/vicinal": hosts.folder, "/var/lib/vicinal": hosts.folder},
    )
    for name in re.findall(r"(?m)^EnvironmentFile=-/etc/vicinal/(.*)", text) * optional_files:
        env |= variables(name)
    for name in re.findall(r"(?m)^StateDirectory=(.*)", text):
        mounts[f"/var/lib/{name}"] = hosts.folder / name
        (hosts.folder / name).mkdir(exist_ok=True)
    line = re.search(f"^ExecStart={PROGRAM} (.*)", text, re.MULTILINE)[1]
    words = Template(line.replace("%i", instance)).substitute(env).split()
    for name, _ in re.findall(r"([\w-]+):(\d+)", env["VICINAL_SHARDS"]):
        hosts.address(name)
    return hosts.start(host, words, env, mounts)


@pytest.mark.parametrize("front", ["serve", "router"])
def test_their_commands_serve_and_reload_a_graph(tmp_path, front):
    settings = write_secrets(tmp_path)

    def build(seed):
        graph = write_graph(tmp_path / "edges", seed)
        return graph, vicinal.build(tmp_path / "edges", tmp_path / "index", shards=2).info()

    graph, _ = build(0)
    with Hosts(tmp_path) as hosts:
        env, start = variables("vicinal.env"), partial(start_unit, hosts)
        shards = re.findall(r"([\w-]+):21(\d+)", env["VICINAL_SHARDS"])
        for host, instance in shards if front == "router" else ():
            start(host, "shard@", instance)
        process = start("front", front)
        hosts.await_probe("front", 9090, "/readyz")
        with Client(f"{hosts.address('front')}:50051", **settings) as client:
            check_serves(client, graph)
            check_http(hosts.address("front"), int(env["VICINAL_HTTP_PORT"]), graph, **settings)
            graph, info = build(1)
            process.send_signal(signal.SIGHUP)
            wait_until(lambda: client.info() == info, what="the new index")
            check_serves(client, graph)


def test_with_changes_env_a_change_outlives_a_restart(tmp_path):
    settings = write_secrets(tmp_path) | {"token": "writers"}
    (tmp_path / "tokens" / "write").write_text("writers\n")
    graph = write_graph(tmp_path / "edges")
    vicinal.build(tmp_path / "edges", tmp_path / "index")
    for check in check_changes, check_serves:
        with Hosts(tmp_path) as hosts:
            start_unit(hosts, "front", "serve", optional_files=True)
            hosts.await_probe("front", 9090, "/readyz")
            with Client(f"{hosts.address('front')}:50051", **settings) as client:
                check(client, graph)
    assert (tmp_path / "vicinal-changes" / "log.db").exists()

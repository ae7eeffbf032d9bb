"""The Compose file: checked against its schema, and then run as processes."""

import subprocess
import sys

import pytest
import yaml

from support.hosts import DEPLOY, Hosts, check_changes, check_http, check_serves, write_graph
from vicinal_client import Client

FILES = DEPLOY / "compose.yaml", DEPLOY / "compose.changes.yaml", DEPLOY / "compose.http.yaml"


def merged(files):
    """The services. As in Compose, a later file adds to their variables, volumes and ports."""
    services = {}
    for file in files:
        for name, more in yaml.safe_load(file.read_text())["services"].items():
            service = services.setdefault(name, more)
            if service is not more:
                assert more.keys() <= {"environment", "volumes", "ports"}
                service["environment"] = service["environment"] | more["environment"]
                for key in more.keys() - {"environment"}:
                    service[key] = service[key] + more[key]
    return services


def test_it_fits_the_compose_specification():
    command = "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", *FILES
    subprocess.run([sys.executable, *command], check=True)


@pytest.mark.parametrize("log", [False, True])
def test_its_commands_build_and_serve_a_graph(tmp_path, log):
    services = merged(FILES if log else FILES[:1])
    (tmp_path / "changes").mkdir()
    graph = write_graph(tmp_path / "edges")
    with Hosts(tmp_path) as hosts:

        def start(name, *words):
            service = services[name]
            env = service.get("environment", {})
            env = {key: "a secret" if value[0] == "$" else value for key, value in env.items()}
            targets = (
                volume.removesuffix(":ro").rpartition(":")[2] for volume in service["volumes"]
            )
            mounts = {target: tmp_path / target[1:] for target in targets}
            return hosts.start(name, words or service["command"], env, mounts)

        assert start("build").wait(120) == 0
        servers = [name for name, service in services.items() if "profiles" not in service]
        addresses = {name: hosts.address(name) for name in servers}
        for name in servers:
            start(name)
        for name in servers:
            hosts.await_probe(name, 9090, "/readyz")
            *_, code = services[name]["healthcheck"]["test"]
            subprocess.run(
                [sys.executable, "-c", code.replace("127.0.0.1", addresses[name])], check=True
            )

        port = services["router"]["ports"][0].rpartition(":")[2]
        with Client(f"{addresses['router']}:{port}", token="a secret" if log else None) as client:
            check_serves(client, graph)
            old = client.info().id
            if log:
                check_changes(client, graph)
                http_port = services["router"]["ports"][1].rpartition(":")[2]
                check_http(addresses["router"], int(http_port), graph)
            else:
                graph = write_graph(tmp_path / "edges", seed=1)
            assert start("fold" if log else "build").wait(120) == 0
            assert start("router", "reload", f"router:{port}").wait(120) == 0
            assert client.info().id != old
            check_serves(client, graph)

"""The overlays, rendered by Kustomize: checked against the schemas, and then run as processes."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import kubernetes_validate
import networkx as nx
import pytest
import yaml

import vicinal
from support.databases import PostgresServer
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
from vicinal.index.manifest import read_manifest, write_manifest
from vicinal.serving.settings import Settings
from vicinal_client import Client, PermissionDenied, Unauthenticated

IMAGE = "registry.example/vicinal:1"
KUBECTL = Path(sys.executable).with_name("kubectl")
DNS_CACHE_SECONDS = 30
COMPLETION_INDEX = "metadata.annotations['batch.kubernetes.io/job-completion-index']"


def overlay(command, output, *words):
    script = DEPLOY / "kubernetes" / "overlay.py"
    words = [sys.executable, script, command, "-o", output, "--image", IMAGE, *words]
    return subprocess.run(list(map(str, words)), capture_output=True, text=True)


def render(command, output, *words):
    done = overlay(command, output, *words)
    assert done.returncode == 0, done.stderr
    objects = list(yaml.safe_load_all(subprocess.check_output([KUBECTL, "kustomize", output])))
    for item in objects:
        assert "subPath" not in str(item), "such a mount is never renewed"
        for version in ("1.29", kubernetes_validate.utils.latest_version()):
            kubernetes_validate.validate(item, version, strict=True)
    return objects


def of_kind(objects, *kinds):
    return [item for item in objects if item["kind"] in kinds]


def selects(selector, workload):
    return selector.items() <= workload["spec"]["template"]["metadata"]["labels"].items()


class Pod:
    """Does for one pod what a kubelet would."""

    def __init__(self, hosts, name, workload, completion_index=None):
        spec = workload["spec"]["template"]["spec"]
        (self.container,) = spec["containers"]
        assert self.container["image"] == IMAGE
        assert spec["securityContext"]["runAsNonRoot"] and not spec["enableServiceLinks"]
        fields = {COMPLETION_INDEX: str(completion_index)}

        def value(source):
            if secret := source.get("secretKeyRef"):
                folder = hosts.folder / secret["name"].removeprefix("vicinal-")
                return (folder / secret["key"]).read_text()
            return fields[source["fieldRef"]["fieldPath"]]

        entries = self.container.get("env", [])
        env = {e["name"]: e.get("value") or value(e["valueFrom"]) for e in entries}
        folders = {}
        for volume in spec["volumes"]:
            (source,) = volume.get("secret", volume.get("persistentVolumeClaim")).values()
            folders[volume["name"]] = hosts.folder / source.removeprefix("vicinal-")
        mounts = {m["mountPath"]: folders[m["name"]] for m in self.container["volumeMounts"]}
        words = [word.replace("$$", "$") for word in self.container["args"]]
        self.hosts, self.name = hosts, name
        self.ports = {p["name"]: p["containerPort"] for p in self.container.get("ports", [])}
        self.process = hosts.start(name, words, env, mounts)

    def _probe(self, kind):
        get = self.container[f"{kind}Probe"]["httpGet"]
        return self.name, self.ports[get["port"]], get["path"]

    def passes(self, kind):
        return self.hosts.passes(*self._probe(kind))

    def ready(self):
        for kind in ("startup", "readiness", "liveness"):
            self.hosts.await_probe(*self._probe(kind))
        return self

    def client(self, **settings):
        return Client(f"{self.hosts.address(self.name)}:{self.ports['grpc']}", **settings)

    def delete(self):
        self.process.terminate()
        assert self.process.wait(30) == 0


def run_jobs(hosts, jobs, *steps):
    assert len(jobs) == len(steps)
    for step in steps:
        (job,) = (job for job in jobs if job["metadata"]["labels"]["vicinal/step"] == step)
        pods = [Pod(hosts, step, job, i) for i in range(job["spec"].get("completions", 1))]
        assert not any(pod.process.wait(120) for pod in pods)


def start_shards(hosts, objects):
    """The replicas of each range, under the names that their headless Service gives them."""
    ranges = []
    for item in of_kind(objects, "StatefulSet"):
        name, spec = item["metadata"]["name"], item["spec"]
        services = {s["metadata"]["name"]: s["spec"] for s in of_kind(objects, "Service")}
        assert selects(services[spec["serviceName"]]["selector"], item)
        names = [f"{name}-{i}.{spec['serviceName']}" for i in range(spec["replicas"])]
        ranges.append([Pod(hosts, name, item) for name in names])
    return ranges


def test_an_index_is_built_served_and_changed_by_the_manifests_own_commands(tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    settings = write_secrets(tmp_path)
    graph = write_graph(data / "$(edges).txt")
    flags = "--path", "/data/old", "--shards", 2, "--parts", 2, "--", "/data/$(edges).txt"
    jobs = render("build", tmp_path / "build", *flags, "--seed", 5)
    with Hosts(tmp_path) as hosts:
        run_jobs(hosts, jobs, "prepare", "parts", "assemble")
        direct = vicinal.build(data / "$(edges).txt", tmp_path / "direct", shards=2, seed=5)

        objects = render("serve", tmp_path / "old", data / "old", "--path", "/data/old")
        old_shards = start_shards(hosts, objects)
        old_router = Pod(hosts, "old router", *of_kind(objects, "Deployment")).ready()
        with old_router.client(**settings) as client:
            assert client.info().id == direct.info().id
            check_serves(client, graph)
            with (
                old_router.client(**settings | {"token": None}) as it,
                pytest.raises(Unauthenticated),
            ):
                it.info()

            # A rolling change, to another number of shards.
            new_graph = write_graph(data / "new.txt", seed=1)
            vicinal.build(data / "new.txt", data / "new", shards=1)
            flags = "--path", "/data/new", "--replicas", 1
            objects = render("serve", tmp_path / "new", data / "new", *flags)
            new_shards = start_shards(hosts, objects)
            assert new_shards[0][0].name != old_shards[0][0].name
            new_router = Pod(hosts, "new router", *of_kind(objects, "Deployment")).ready()

            # The disruption budget's one replica, and then a whole range.
            old_shards[0][1].ready()
            old_shards[0][0].delete()
            wait_until(lambda: old_router.passes("startup"))
            check_serves(client, graph)
            old_shards[0][1].delete()
            wait_until(lambda: not old_router.passes("startup"))
            assert old_router.passes("readiness") and old_router.passes("liveness")

        for pod in (old_router, *old_shards[1]):
            pod.delete()
        with new_router.client(**settings) as client:
            check_serves(client, new_graph)


def test_routers_keep_changes_in_postgres_and_a_job_folds_them(tmp_path):
    data, secret = tmp_path / "data", tmp_path / "changes"
    secret.mkdir()
    settings = write_secrets(tmp_path)
    graph = write_graph(tmp_path / "edges")
    vicinal.build(tmp_path / "edges", data / "old")
    flags = "--path", "/data/old", "--replicas", 1, "--changes", "--http"
    objects = render("serve", tmp_path / "serve", data / "old", *flags)
    assert "vicinal-changes" not in str(of_kind(objects, "StatefulSet"))
    (fold,) = render("fold", tmp_path / "fold", "/data/old", "--path", "/data/new")
    assert (tmp_path / "fold" / "run").exists()
    jobs = render("fold", tmp_path / "parts", "/data/old", "--path", "/data/joined", "--parts", 2)

    with PostgresServer() as database, Hosts(tmp_path) as hosts:
        (secret / "url").write_text(f"{database.url()}\n")  # As an editor leaves it.
        (secret / "write-token").write_text("writers\n")
        start_shards(hosts, objects)
        router = Pod(hosts, "router", *of_kind(objects, "Deployment")).ready()
        with router.client(**settings) as client, pytest.raises(PermissionDenied):
            client.change(add=[(0, 1)])
        with router.client(**settings | {"token": "writers"}) as client:
            check_changes(client, graph)
        (service,) = (s for s in of_kind(objects, "Service") if s["metadata"]["name"] == "vicinal")
        assert {port["targetPort"] for port in service["spec"]["ports"]} == {"grpc", "https"}
        check_http(hosts.address("router"), router.ports["https"], graph, **settings)
        assert Pod(hosts, "whole fold", fold).process.wait(120) == 0
        run_jobs(hosts, jobs, "fold", "parts", "assemble")
    assert read_manifest(data / "joined").id == read_manifest(data / "new").id
    nodes = sorted(graph)
    expected = nx.floyd_warshall_numpy(graph, nodes)
    assert (vicinal.open(data / "new").matrix(nodes, nodes) == expected).all()


def test_requests_selectors_and_policy_follow_the_index(tmp_path):
    vicinal.build(DEPLOY.parent / "client" / "example.txt", tmp_path / "index", shards=2)
    small = read_manifest(tmp_path / "index")
    large = [replace(shard, bytes=(n + 1) << 30) for n, shard in enumerate(small.shards)]
    write_manifest(tmp_path / "index", replace(small, shards=large))
    flags = "--path", "/data/a", "--workers", 2, "--namespace", "graphs"
    objects = render("serve", tmp_path / "out", tmp_path / "index", *flags)
    assert {item["metadata"]["namespace"] for item in objects} == {"graphs"}

    router, *shards = workloads = of_kind(objects, "Deployment", "StatefulSet")
    containers = [item["spec"]["template"]["spec"]["containers"][0] for item in workloads]
    assert [container["resources"]["requests"] for container in containers] == [
        {"cpu": "2", "memory": memory} for memory in ("1025Mi", "1537Mi", "2561Mi")
    ]

    def selected(selector):
        return [item for item in workloads if selects(selector.get("matchLabels", selector), item)]

    budgets = of_kind(objects, "PodDisruptionBudget")
    assert [selected(budget["spec"]["selector"]) for budget in budgets] == [[w] for w in workloads]
    assert [selected(s["spec"]["selector"]) for s in of_kind(objects, "Service")] == [
        [router],
        shards,
    ]
    (policy,) = of_kind(objects, "NetworkPolicy")
    assert selected(policy["spec"]["podSelector"]) == shards
    (rule,) = (rule for rule in policy["spec"]["ingress"] if {"port": "grpc"} in rule["ports"])
    assert [selected(peer["podSelector"]) for peer in rule["from"]] == [[router]]


def pod_of(workload):
    return workload["spec"]["template"]["spec"]


def environment(workload):
    return {e["name"]: e.get("value") for e in pod_of(workload)["containers"][0].get("env", [])}


def test_rollouts_and_drains_keep_every_range_and_spread_clients(tmp_path):
    vicinal.build(DEPLOY.parent / "client" / "example.txt", tmp_path / "index", shards=2)
    flags = "--path", "/data/a", "--user", "1234:99"
    objects = render("serve", tmp_path / "out", tmp_path / "index", *flags)
    router, *shards = of_kind(objects, "Deployment", "StatefulSet")
    probes = [pod_of(shard)["containers"][0]["readinessProbe"] for shard in shards]
    assert [probe["initialDelaySeconds"] > DNS_CACHE_SECONDS for probe in probes] == [True] * 2
    budgets = of_kind(objects, "PodDisruptionBudget")
    assert [b["spec"]["unhealthyPodEvictionPolicy"] for b in budgets] == ["AlwaysAllow"] * 3
    assert float(environment(router)["VICINAL_MAX_CONNECTION_AGE"]) > 0
    assert float(environment(router)["VICINAL_MAX_CONNECTION_AGE_GRACE"]) > Settings.max_seconds
    for workload in router, *shards:
        context = pod_of(workload)["securityContext"]
        assert (context["runAsUser"], context["runAsGroup"]) == (1234, 99)
        assert context["runAsNonRoot"] and "fsGroup" not in context


def test_a_build_can_write_to_a_volume_that_ignores_fs_group(tmp_path):
    flags = "--path", "/data/$(a b)/index", "--shards", 1, "--user", "1234:99", "--chown", "edges"
    jobs = {
        job["metadata"]["name"]: pod_of(job) for job in render("build", tmp_path / "out", *flags)
    }
    for pod in jobs.values():
        ids = [pod["securityContext"][key] for key in ("runAsUser", "runAsGroup", "fsGroup")]
        assert ids == [1234, 99, 99]
    assert [name for name, pod in jobs.items() if "initContainers" in pod] == ["vicinal-prepare"]
    (first,) = jobs["vicinal-prepare"]["initContainers"]
    assert first["image"] == IMAGE and first["securityContext"]["runAsUser"] == 0
    if os.geteuid() == 0:
        *words, folder = first["command"]
        subprocess.run([*words, f"{tmp_path}{folder.replace('$$', '$')}"], check=True)
        made = (tmp_path / "data" / "$(a b)").stat()
        assert (made.st_uid, made.st_gid) == (1234, 99)


def test_mistakes_are_named_and_nothing_is_overwritten(tmp_path):
    building = "--shards", 1, "/data/edges"
    for done, cause in (
        (overlay("serve", tmp_path / "out", tmp_path, "--path", "/data/a"), "is not an index"),
        (overlay("build", tmp_path / "out", "--path", "/srv/a", *building), "not under /data"),
        (
            overlay("build", tmp_path / "out", "--path", "/data/a", "--user", "0:0", *building),
            "root",
        ),
        (overlay("fold", tmp_path / "out", "/data/a/", "--path", "/data/a"), "a new folder"),
        (overlay("build", tmp_path, "--path", "/data/a", *building), "give -o a new folder"),
    ):
        assert done.returncode and cause in done.stderr and "Traceback" not in done.stderr
    assert not any(tmp_path.iterdir())

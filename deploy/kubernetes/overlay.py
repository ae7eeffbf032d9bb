"""Writes a Kustomize overlay that builds one index, folds it, or serves it. See docs/deploy.md."""

import json
import re
import shlex
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import click

from vicinal.errors import BadIndex
from vicinal.index import read_manifest

BASE = Path(__file__).with_name("base")
RUN_JOBS = Path(__file__).with_name("run-jobs")
COUNT = click.IntRange(min=1)

User = tuple[int, int]
IMAGE_USER = 10001, 10001

# What a worker process may need beside the files that it maps. A router holds what it fetches.
SHARD_WORKER_MIB = 256
ROUTER_WORKER_MIB = 512


def _on_volume(context: click.Context, parameter: click.Parameter, value: str) -> str:
    path = PurePosixPath(value)
    if PurePosixPath("/data") not in path.parents or ".." in path.parts:
        raise click.BadParameter(f"{value!r} is not under /data, where pods mount the volume")
    return str(path)


def _user(context: click.Context, parameter: click.Parameter, value: str | None) -> User | None:
    if value is None:
        return None
    if not (ids := re.fullmatch(r"([1-9][0-9]{0,8}):([0-9]{1,9})", value)):
        raise click.BadParameter(f"{value!r} is not UID:GID, in numbers, of a user other than root")
    return int(ids[1]), int(ids[2])


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option(
            "--user",
            metavar="UID:GID",
            callback=_user,
            help="Run pods as the owner of the volume.  [default: 10001:10001]",
        ),
        click.option("--namespace", help="[default: that of kubectl]"),
        click.option("--image", required=True, help="Made from deploy/Dockerfile."),
        click.option(
            "--path", required=True, callback=_on_volume, help="The index, as pods see it."
        ),
        click.option("-o", "--output", type=Path, required=True, help="A new folder."),
    ):
        command = option(command)
    return command


def _literal(value: object) -> str:
    return str(value).replace("$", "$$")  # Kubernetes would expand $(NAME).


def _patch(
    kind: str,
    name: str,
    *,
    cpu: int,
    memory: str,
    args: Sequence[object] = (),
    env: Mapping[str, object] | None = None,
    **spec: int,
) -> dict[str, Any]:
    """Fills in a workload of the base."""
    container: dict[str, Any] = {
        "name": "vicinal",
        "resources": {"requests": {"cpu": str(cpu), "memory": memory}},
    }
    if args:
        container["args"] = list(map(_literal, args))
    if env:
        container["env"] = [{"name": key, "value": _literal(value)} for key, value in env.items()]
    return _pod_patch(kind, name, {"containers": [container]}, **spec)


def _job(step: str, cpu: int, ram: str, *args: object, **spec: Any) -> dict[str, Any]:
    return _patch("Job", f"vicinal-{step}", cpu=cpu, memory=ram, args=args, **spec)


def _finishing_jobs(path: str, parts: int, cpu: int, ram: str, *flags: object) -> list[Any]:
    """Those that build the parts of the index at `path`, and assemble them with `flags`."""
    work = f"{path}.work"
    return [
        _job("parts", 1, ram, "parts", "build", work, completions=parts, parallelism=parts),
        _job("assemble", cpu, ram, "parts", "assemble", work, "-o", path, *flags, "--threads", cpu),
    ]


def _pod_patch(kind: str, name: str, pod: object, **spec: int) -> dict[str, Any]:
    document = {
        "apiVersion": "batch/v1" if kind == "Job" else "apps/v1",
        "kind": kind,
        "metadata": {"name": name},
        "spec": {**spec, "template": {"spec": pod}},
    }
    return {"patch": json.dumps(document)}


def _run_as(user: User) -> list[dict[str, Any]]:
    """Patches for every workload."""
    ids = {"runAsUser": user[0], "runAsGroup": user[1]}
    contexts = {"Deployment|StatefulSet": ids, "Job": {**ids, "fsGroup": user[1]}}
    return [
        {"target": {"kind": kinds}, **_pod_patch("Job", "any", {"securityContext": context})}
        for kinds, context in contexts.items()
    ]


def _chown(folder: str, user: User) -> dict[str, Any]:
    """Gives a folder to the user before the build starts. What is in it keeps its owner."""
    owner = f"{user[0]}:{user[1]}"
    container = {
        "name": "chown",
        "image": "vicinal",
        "command": ["sh", "-c", 'mkdir -p "$1" && chown "$0" "$1"', owner, _literal(folder)],
        "securityContext": {
            "runAsUser": 0,
            "runAsNonRoot": False,
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"], "add": ["CHOWN", "DAC_OVERRIDE"]},
        },
        "volumeMounts": [{"name": "data", "mountPath": "/data"}],
    }
    return _pod_patch("Job", "vicinal-prepare", {"initContainers": [container]})


def _write(folder: Path, **fields: object) -> None:
    """JSON is YAML, and needs no library."""
    folder.mkdir(exist_ok=True)
    head = {"apiVersion": "kustomize.config.k8s.io/v1beta1", "kind": "Kustomization"}
    given = {key: value for key, value in fields.items() if value}
    (folder / "kustomization.yaml").write_text(json.dumps(head | given, indent=2) + "\n")


def _begin(
    output: Path, image: str, user: User | None, patches: list[Any], **fields: object
) -> None:
    """An overlay has its own copy of the base, so it can be kept anywhere."""
    if output.exists():
        raise click.ClickException(f"{str(output)!r} exists: give -o a new folder")
    try:
        shutil.copytree(BASE, output / "base")
    except OSError as error:
        raise click.ClickException(f"cannot write {str(output)!r}: {error.strerror}") from None
    patches = patches + (_run_as(user) if user else [])
    _write(output, images=[{"name": "vicinal", "newName": image}], patches=patches, **fields)


def _write_run(output: Path, namespace: str | None, *steps: str) -> None:
    script = RUN_JOBS.read_text().replace("@STEPS@", shlex.join(steps))
    (output / "run").write_text(script.replace("@NAMESPACE@", shlex.quote(namespace or "")))
    (output / "run").chmod(0o755)


@click.group(help=__doc__, context_settings={"show_default": True})
def main() -> None:
    pass


@main.command()
@click.argument("reading", metavar="-- EDGES [FLAGS]", nargs=-1, required=True)
@_shared_options
@click.option("--shards", type=COUNT, required=True, help="Shards of the index.")
@click.option("--parts", type=COUNT, default=16, help="Pods that build at once, on a core each.")
@click.option("--cpu", type=COUNT, default=4, help="Cores for preparing and for assembling.")
@click.option("--ram", default="8Gi", help="The memory that each pod requests.")
@click.option(
    "--chown", is_flag=True, help="First, as root, give the user the folder above --path."
)
def build(
    reading: tuple[str, ...],
    path: str,
    shards: int,
    parts: int,
    cpu: int,
    ram: str,
    chown: bool,
    **top: Any,
) -> None:
    """Jobs that build an index. EDGES and FLAGS are those of `vicinal parts prepare`."""
    first = "prepare", "-w", f"{path}.work", "--parts", parts, "--threads", cpu, *reading
    patches = [_job("prepare", cpu, ram, "parts", *first)]
    patches += _finishing_jobs(path, parts, cpu, ram, "--shards", shards)
    if chown:
        patches.append(_chown(str(PurePosixPath(path).parent), top["user"] or IMAGE_USER))
    _begin(resources=["base/build", "base/parts"], patches=patches, **top)
    _write_run(top["output"], top["namespace"], "prepare", "parts", "assemble")


@main.command()
@click.argument("old", callback=_on_volume)
@click.argument("flags", metavar="[-- FLAGS]", nargs=-1)
@_shared_options
@click.option(
    "--cpu", type=COUNT, default=4, help="Cores for folding, or for preparing and assembling."
)
@click.option("--ram", default="8Gi", help="The memory that each pod requests.")
@click.option("--parts", type=COUNT, help="Fold on this many pods, with a core each.")
@click.option("--shards", type=COUNT, help="Shards of the index.  [default: as in OLD]")
def fold(
    old: str,
    flags: tuple[str, ...],
    path: str,
    cpu: int,
    ram: str,
    parts: int | None,
    shards: int | None,
    **top: Any,
) -> None:
    """Jobs that fold the log into the index OLD.

    FLAGS are those of `vicinal fold`, or with --parts of `vicinal parts fold`.
    """
    if old == path:
        raise click.UsageError("give --path a new folder: pods that restart need the old index")
    cut = ("--shards", shards) if shards else ()
    if parts:
        first = "fold", old, "-w", f"{path}.work", "--parts", parts, "--threads", cpu, *flags
        patches = [_job("fold", cpu, ram, "parts", *first)]
        patches += _finishing_jobs(path, parts, cpu, ram, *cut)
        _begin(resources=["base/fold", "base/parts"], patches=patches, **top)
        _write_run(top["output"], top["namespace"], "fold", "parts", "assemble")
    else:
        job = _job("fold", cpu, ram, "fold", old, "-o", path, "--threads", cpu, *cut, *flags)
        _begin(resources=["base/fold"], patches=[job], **top)
        _write_run(top["output"], top["namespace"], "fold")


@main.command()
@click.argument("folder", metavar="DIR")
@_shared_options
@click.option("--replicas", type=COUNT, default=2, help="Pods for each shard.")
@click.option("--routers", type=COUNT, default=2, help="Router pods.")
@click.option("--workers", type=COUNT, default=1, help="Processes, and cores, in each pod.")
@click.option("--changes", is_flag=True, help="Take changes, by the secret vicinal-changes.")
@click.option("--http", is_flag=True, help="Also serve HTTP and JSON, on port 8443.")
def serve(folder: str, path: str, replicas: int, routers: int, workers: int, **top: Any) -> None:
    """Shards and routers for the index in DIR, of which only manifest.json is read."""
    try:
        manifest = read_manifest(folder)
    except BadIndex as error:
        raise click.ClickException(str(error)) from None

    def server(kind: str, name: str, pods: int, size: int, mib: int, **env: object) -> object:
        memory = f"{(size >> 20) + 1 + workers * mib}Mi"
        env |= {"VICINAL_INDEX": path, "VICINAL_WORKERS": workers}
        return _patch(kind, name, cpu=workers, memory=memory, env=env, replicas=pods)

    # Shards bear their index's id, so that those of two indexes run side by side during a change.
    suffixes = [f"-{manifest.id}-{number}" for number in range(len(manifest.shards))]
    addresses = " ".join(
        f"vicinal-shard{suffix}-{replica}.vicinal-shards:50051"
        for suffix in suffixes
        for replica in range(replicas)
    )
    size = manifest.catalog.bytes
    router = server(
        "Deployment", "vicinal-router", routers, size, ROUTER_WORKER_MIB, VICINAL_SHARDS=addresses
    )
    ranges = [f"shard-{number}" for number in range(len(suffixes))]
    components = [f"base/{name}" for name in ("changes", "http") if top.pop(name)]
    _begin(resources=["base/router", *ranges], components=components, patches=[router], **top)

    for number, shard in enumerate(manifest.shards):
        labels = {"vicinal/index": manifest.id, "vicinal/shard": str(number)}
        size, mib = shard.bytes, SHARD_WORKER_MIB
        _write(
            top["output"] / ranges[number],
            resources=["../base/shard"],
            nameSuffix=suffixes[number],
            labels=[{"pairs": labels, "includeSelectors": True}],
            patches=[
                server("StatefulSet", "vicinal-shard", replicas, size, mib, VICINAL_NUMBER=number)
            ],
        )
    click.echo(manifest.id)


if __name__ == "__main__":
    main()

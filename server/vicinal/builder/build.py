"""The steps of a build, and the whole of one."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import xxhash

from vicinal._core import Array
from vicinal.builder import labels, machine
from vicinal.builder.assemble import assemble, check_shards
from vicinal.builder.machine import BuildPool
from vicinal.builder.plan import Plan, Planner, empty_recipe
from vicinal.builder.publish import check_output, empty, publishing, recover, staged
from vicinal.builder.settings import Settings, show_size
from vicinal.builder.work import Work
from vicinal.errors import BadIndex, BuildError
from vicinal.graph import Graph, Names
from vicinal.index import Catalog, Manifest, Shard, read_manifest
from vicinal.index.manifest import Origin
from vicinal.index.sections import MappedFile
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_graph

Folder = str | os.PathLike[str]

_PART_BYTES = 8 << 20
_MOST_PARTS = 512
# The parts and the shards cut from them are on the disk together, and so is the preparation.
_DISK_FACTOR = 2.3


def _fingerprint(graph: Graph) -> str:
    ids = graph.ids
    arrays: list[Array] = [ids.offsets, ids.text] if isinstance(ids, Names) else [ids]
    facts = bool(graph.directed), int(graph.decimals), bool(graph.rounded), arrays[0].dtype.name
    digest = xxhash.xxh3_128(repr(facts).encode())
    if graph.weighted and not graph.nodes:  # No array shows it.
        digest.update(b"weighted")
    for array in (*arrays, graph.out.first, graph.out.head, graph.out.weight):
        digest.update(b"" if array is None else array.data)
    for part in labels.content(graph):
        digest.update(part)
    return digest.hexdigest()


def read(source: Any, reading: ReadOptions, crew: BuildPool) -> Graph:
    """Read a graph, and say what was understood."""
    if isinstance(source, Graph):
        return source
    graph, summary = read_graph(source, reading)
    for line in summary.lines():
        crew.say(line)
    for text in () if crew.progress else summary.warnings:
        warnings.warn(text, stacklevel=6)  # from the caller of vicinal.build
    return graph


def plan(graph: Graph, settings: Settings, folder: Path, crew: BuildPool) -> Plan:
    """Plan an index for the disk that `folder` is on."""
    planned = Planner(graph, settings, int(machine.free_disk(folder) / _DISK_FACTOR), crew).plan()
    for line in planned.lines():
        crew.say(line)
    return planned


def resumed(folder: Path, fingerprint: str, crew: BuildPool) -> Work | None:
    """The same build, if it was begun in this folder. Of any other, nothing is left mapped."""
    with suppress(BuildError, BadIndex):
        work = Work(folder)
        if work.order.fingerprint == fingerprint and work.recipe:
            MappedFile(folder, work.order.catalog).verify()
            count = work.order.parts
            finished = sum(work.part(i, verify=False) is not None for i in range(count))
            crew.say(f"components: {work.order.description.components:,}")
            crew.say(f"resuming: {finished} of {count} parts are finished")
            return work
    return None


def prepare(
    graph: Graph, folder: Path, settings: Settings, parts: int | None, crew: BuildPool
) -> Work:
    """Plan a build in a claimed folder, or take up the same one that was begun there."""
    content = _fingerprint(graph)
    # Format 1 has no fingerprint, as the releases that wrote it refuse a field they do not know.
    origin = Origin(graph=content if settings.index_format > 1 else "")
    fingerprint = xxhash.xxh3_128_hexdigest(repr((content, origin, settings, parts)).encode())
    work = resumed(folder, fingerprint, crew)
    return work or begin(graph, folder, settings, origin, fingerprint, parts, crew)


def begin(
    graph: Graph,
    folder: Path,
    settings: Settings,
    origin: Origin,
    fingerprint: str,
    parts: int | None,
    crew: BuildPool,
    shards: int = 1,
) -> Work:
    """Plan a build in a claimed folder, in place of whatever was begun there."""
    if settings.index_format == 1 and (graph.types is not None or graph.tags):
        raise BuildError("format 1 holds no types or tags: leave out --index-format.")
    empty(folder)
    if graph.nodes:
        planned = plan(graph, settings, folder, crew)
        recipe, size = planned.recipe, int(planned.choice.bytes)
    else:
        recipe, size = empty_recipe(graph, settings, crew), 0
    recipe.description = labels.described(replace(recipe.description, **asdict(origin)), graph)
    parts = parts or min(max(size // _PART_BYTES, graph.nodes // 2048, 1), _MOST_PARTS)
    return Work.prepare(folder, graph, recipe, fingerprint, parts, size, shards)


def _finish(work: Work, output: Path, shards: int, verify: bool, crew: BuildPool) -> Manifest:
    parts = crew.map(lambda number: work.part(number, verify), range(work.order.parts))
    if missing := [number for number, part in enumerate(parts) if part is None]:
        raise BuildError(
            f"{len(missing)} of {len(parts)} parts are unfinished or damaged, from part "
            f"{missing[0]} on: build each with `vicinal parts build`, then assemble again."
        )
    catalog = MappedFile(work.folder, work.order.catalog)
    catalog.verify()
    with publishing(output) as draft:
        ranges = [part for part in parts if part]
        return assemble(draft, work.order.description, catalog, ranges, shards, crew)


def _destination(output: Folder, shards: int, size: int = 0) -> Path:
    """Where an index of `size` bytes may go."""
    check_shards(shards)
    path = Path(output).resolve()
    recover(path)
    check_output(path)
    if size > (free := machine.free_disk(path)):
        raise BuildError(
            f"the index takes {show_size(size)}, and the disk has {show_size(free)} free: "
            "make room, or choose another -o."
        )
    return path


def check_log(output: Folder, log_id: str) -> None:
    """No fold replaces another log's, which may be all that is left of that log's changes."""
    with suppress(BadIndex):
        if log_id and read_manifest(output).log not in ("", log_id):
            raise BuildError(
                f"{str(output)!r} was folded from another log, so it is left alone: check "
                "--changes, or choose another -o."
            )


def build(
    source: Any,
    reading: ReadOptions,
    output: Folder,
    settings: Settings,
    shards: int,
    crew: BuildPool,
    scheduler: str | None = None,
) -> Manifest:
    """Build an index here or, given its `scheduler`, on a Dask cluster that shares the disk."""

    def preparation(folder: Path) -> Work:
        return prepare(read(source, reading, crew), folder, settings, None, crew)

    return build_prepared(preparation, output, shards, crew, scheduler)


def build_prepared(
    preparation: Callable[[Path], Work],
    output: Folder,
    shards: int,
    crew: BuildPool,
    scheduler: str | None,
) -> Manifest:
    """Build and publish what `preparation` puts into the working folder of `output`."""
    path = _destination(output, shards)
    with staged(path) as staging:
        if scheduler:
            from vicinal.builder.cluster import connect

            with connect(scheduler) as cluster:
                work = preparation(staging)
                cluster.build_parts(work, crew)
        else:
            work = preparation(staging)
            crew.map(work.build_part, range(work.order.parts), "records")
        del work.recipe  # Its memory is of more use as page cache.
        return _finish(work, path, shards, bool(scheduler), crew)


def assemble_parts(folder: Folder, output: Folder, shards: int | None, crew: BuildPool) -> Manifest:
    work = Work(folder)
    shards = work.order.shards if shards is None else shards
    path = _destination(output, shards, work.order.bytes)
    check_log(path, work.order.description.log)
    with staged(path):
        return _finish(work, path, shards, True, crew)


def _recut(folder: Folder, output: Path, shards: int, crew: BuildPool) -> Manifest:
    catalog = Catalog(folder)
    manifest = catalog.manifest
    ranges = [Shard(folder, manifest, number) for number in range(len(manifest.shards))]
    crew.map(MappedFile.verify, [catalog.file, *(shard.file for shard in ranges)])
    with publishing(output) as draft:
        return assemble(draft, manifest.description(), catalog.file, ranges, shards, crew)


def reshard(folder: Folder, output: Folder, shards: int, crew: BuildPool) -> Manifest:
    """Cut an index's records into another number of shards, computing none of them again."""
    recover(Path(folder).resolve())
    path = _destination(output, shards, read_manifest(folder).bytes)
    with staged(path):
        return _recut(folder, path, shards, crew)

"""Folding: building a new index from an old one and the changes since."""

from dataclasses import replace

from vicinal.builder import Settings
from vicinal.builder.build import Folder, build
from vicinal.builder.machine import Crew
from vicinal.graph import Graph
from vicinal.index import Catalog, Manifest, Shard
from vicinal.index.manifest import Origin
from vicinal.index.sections import MappedFile
from vicinal.live.changed_graph import changed_graph
from vicinal.live.database import Location
from vicinal.live.log import Log
from vicinal.readers import ReadOptions


def fold(
    folder: Folder,
    changes: Location,
    output: Folder,
    crew: Crew,
    *,
    shards: int | None = None,
    replan: bool = False,
) -> Manifest:
    """Build the index of the log's last revision. `output` may be `folder` itself.

    It has the old one's shards, format, recipe and seed, and its hubs and alpha unless `replan`.
    """
    old, graph, origin = _current_graph(folder, changes, crew)
    settings = Settings(old.recipe, old.alpha, seed=old.seed, index_format=old.format)
    if replan:
        settings = replace(settings, alpha=old.alpha if settings.paper else None)
    elif not settings.paper:
        settings = replace(settings, hubs=old.hubs)
    shards = len(old.shards) if shards is None else shards
    return build(graph, ReadOptions(), output, settings, shards, crew, origin=origin)


def _current_graph(folder: Folder, changes: Location, crew: Crew) -> tuple[Manifest, Graph, Origin]:
    """Nothing of the old index is left mapped, so that it can be replaced."""
    catalog = Catalog(folder)
    manifest = catalog.manifest
    shards = [Shard(folder, manifest, number) for number in range(len(manifest.shards))]
    with Log(changes, manifest, create=False) as log:
        crew.map(MappedFile.verify, [catalog.file, *(shard.file for shard in shards)])
        entries = log.pending()
    last = entries[-1].position if entries else log.start
    graph = changed_graph(catalog, shards, [entry.change for entry in entries])
    crew.say(f"changes: {len(entries):,}, up to revision {last.revision}")
    crew.say(f"nodes: {graph.nodes:,}\nedges: {graph.edges:,}")
    origin = Origin(graph=manifest.graph_id, log=log.id, revision=last.revision, stamp=last.stamp)
    return manifest, graph, origin

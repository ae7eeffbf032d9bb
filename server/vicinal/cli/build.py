from time import perf_counter

import click

from vicinal.builder import Settings
from vicinal.builder.build import build
from vicinal.builder.machine import Crew
from vicinal.cli import building
from vicinal.cli.reading import graph_options
from vicinal.readers import ReadOptions


@click.command("build")
@building.edges_argument
@building.output_option
@building.shards_option
@building.settings_options
@building.threads_option
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Build on this Dask cluster, whose workers see DIR's parent at the same path.",
)
@graph_options
def command(
    edges: tuple[str, ...],
    output: str,
    shards: int,
    settings: Settings,
    threads: int | None,
    scheduler: str | None,
    reading: ReadOptions,
) -> None:
    """Build an index from a graph.

    EDGES is a file, several part files, or - for standard input. A build that was stopped resumes
    when the same command is repeated.
    """
    started, crew = perf_counter(), Crew(threads, progress=True)
    manifest = build(edges, reading, output, settings, shards, crew, scheduler)
    building.announce(manifest, output, perf_counter() - started)

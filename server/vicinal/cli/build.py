from time import perf_counter
from typing import Any

import click

from vicinal.builder import Settings
from vicinal.builder.build import build
from vicinal.builder.machine import BuildPool
from vicinal.cli import building
from vicinal.readers import ReadOptions


@click.command("build")
@building.output_option
@building.shards_option
@building.threads_option
@building.scheduler_option
@building.source_options
def command(
    source: Any,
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

    With --empty, the graph's kind comes from --directed, --ids (integers by default), and --weight
    or --decimals.
    """
    started, crew = perf_counter(), BuildPool(threads, progress=True)
    manifest = build(source, reading, output, settings, shards, crew, scheduler)
    building.announce(manifest, output, perf_counter() - started)

from pathlib import Path
from time import perf_counter
from typing import Any

import click

from vicinal.builder import Settings
from vicinal.builder.build import assemble_parts, prepare, read
from vicinal.builder.machine import BuildPool
from vicinal.builder.publish import claimed
from vicinal.builder.work import Work
from vicinal.cli import building
from vicinal.cli.fold import fold_options
from vicinal.folding.fold import Planning, prepare_fold
from vicinal.readers import ReadOptions


@click.group("parts")
def command() -> None:
    """Build an index in parts, on any number of machines.

    Prepare once, build each part wherever the working folder can be read, and assemble. The
    result is byte for byte that of `vicinal build`, or of `vicinal fold`.
    """


_work_option = click.option(
    "-w", "--work", required=True, metavar="DIR", help="A new or empty working folder."
)
_parts_option = click.option(
    "--parts", type=click.IntRange(1), required=True, metavar="N", help="How many."
)


@command.command("prepare")
@_work_option
@_parts_option
@building.threads_option
@building.source_options
def prepare_command(
    source: Any,
    work: str,
    parts: int,
    settings: Settings,
    threads: int | None,
    reading: ReadOptions,
) -> None:
    """Read and plan a graph, and store what every part needs."""
    crew = BuildPool(threads, progress=True)
    with claimed(Path(work)):
        prepare(read(source, reading, crew), Path(work), settings, parts, crew)
    click.echo(f"prepared {work!r} for parts 0 to {parts - 1}")


@command.command("fold")
@fold_options
@_work_option
@_parts_option
@building.threads_option
def fold_command(
    folder: str, changes: str, planning: Planning, work: str, parts: int, threads: int | None
) -> None:
    """Prepare the graph of an index with its log of changes.

    Repeated, it keeps the revision that the working folder has. For a later one, give a new folder.
    """
    prepare_fold(folder, changes, Path(work), parts, BuildPool(threads, progress=True), planning)
    click.echo(f"prepared {work!r} for parts 0 to {parts - 1}")


@command.command("build")
@click.argument("work")
@click.option("--part", type=int, required=True, metavar="I", help="Its number, from 0.")
def build_command(work: str, part: int) -> None:
    """Build one part, on one core, unless it is finished."""
    Work(work).build_part(part)
    click.echo(f"part {part} is finished")


@command.command("assemble")
@click.argument("work")
@building.output_option
@click.option(
    "--shards",
    type=int,
    metavar="N",
    help="Node ranges to cut.  [default: 1, or as in a fold's DIR]",
)
@building.threads_option
def assemble_command(work: str, output: str, shards: int | None, threads: int | None) -> None:
    """Check the parts, and publish them as an index. WORK is left as it is."""
    started = perf_counter()
    manifest = assemble_parts(work, output, shards, BuildPool(threads, progress=True))
    building.announce(manifest, output, perf_counter() - started)

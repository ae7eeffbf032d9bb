from pathlib import Path
from time import perf_counter

import click

from vicinal.builder import Settings
from vicinal.builder.build import assemble_parts, prepare, read
from vicinal.builder.machine import Crew
from vicinal.builder.publish import claimed
from vicinal.builder.work import Work
from vicinal.cli import building
from vicinal.cli.reading import graph_options
from vicinal.readers import ReadOptions


@click.group("parts")
def command() -> None:
    """Build an index in parts, on any number of machines.

    Prepare once, build each part wherever the working folder can be read, and assemble. The
    result is byte for byte that of `vicinal build`.
    """


@command.command("prepare")
@building.edges_argument
@click.option("-w", "--work", required=True, metavar="DIR", help="A new or empty working folder.")
@click.option("--parts", type=click.IntRange(1), required=True, metavar="N", help="How many.")
@building.settings_options
@building.threads_option
@graph_options
def prepare_command(
    edges: tuple[str, ...],
    work: str,
    parts: int,
    settings: Settings,
    threads: int | None,
    reading: ReadOptions,
) -> None:
    """Read and plan a graph, and store what every part needs."""
    crew = Crew(threads, progress=True)
    with claimed(Path(work)):
        prepare(read(edges, reading, crew), Path(work), settings, parts, crew)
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
@building.shards_option
@building.threads_option
def assemble_command(work: str, output: str, shards: int, threads: int | None) -> None:
    """Check the parts, and publish them as an index. WORK is left as it is."""
    started = perf_counter()
    manifest = assemble_parts(work, output, shards, Crew(threads, progress=True))
    building.announce(manifest, output, perf_counter() - started)

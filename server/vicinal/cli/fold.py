"""`vicinal fold`."""

from time import perf_counter

import click

from vicinal.builder.machine import Crew
from vicinal.cli import building
from vicinal.cli.changes_option import changes_option
from vicinal.live.fold import fold


@click.command("fold")
@click.argument("folder", metavar="DIR")
@changes_option("The changes to fold in.", required=True)
@building.output_option
@click.option("--shards", type=int, metavar="N", help="Node ranges to cut.  [default: as in DIR]")
@click.option("--replan", is_flag=True, help="Choose hubs and alpha anew, as for a grown graph.")
@building.threads_option
def command(
    folder: str, changes: str, output: str, shards: int | None, replan: bool, threads: int | None
) -> None:
    """Build a new index from an old one and its log of changes.

    Changes may go on meanwhile. Switch a server to the new index with `vicinal reload`.
    """
    started, crew = perf_counter(), Crew(threads, progress=True)
    manifest = fold(folder, changes, output, crew, shards=shards, replan=replan)
    building.announce(manifest, output, perf_counter() - started)

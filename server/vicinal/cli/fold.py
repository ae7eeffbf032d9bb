"""`vicinal fold`."""

import functools
from time import perf_counter
from typing import Any

import click

from vicinal.builder.machine import BuildPool
from vicinal.cli import building
from vicinal.cli.changes_option import changes_option
from vicinal.cli.reading import Command
from vicinal.folding.fold import Planning, fold


def fold_options(command: Command) -> Command:
    """Hands the command `folder`, `changes` and `planning`."""

    @click.argument("folder", metavar="DIR")
    @changes_option("The changes to fold in.", required=True)
    @click.option("--replan", is_flag=True, help="Choose hubs and alpha anew, for a grown graph.")
    @click.option("--memory", metavar="SIZE", help="Choose them anew within a size such as 8GiB.")
    @click.option(
        "--round", "may_round", is_flag=True, help="Round the weights if their sums no longer fit."
    )
    @functools.wraps(command)
    def run(replan: bool, memory: str | None, may_round: bool, **given: Any) -> Any:
        planning = Planning(replan or memory is not None, memory, may_round=may_round)
        return command(planning=planning, **given)

    return run


@click.command("fold")
@fold_options
@building.output_option
@click.option("--shards", type=int, metavar="N", help="Node ranges to cut.  [default: as in DIR]")
@building.threads_option
@building.scheduler_option
def command(
    folder: str,
    changes: str,
    planning: Planning,
    output: str,
    shards: int | None,
    threads: int | None,
    scheduler: str | None,
) -> None:
    """Build a new index from an old one and its log of changes.

    Changes may go on meanwhile. Switch a server to the new index with `vicinal reload`. A fold that
    was stopped resumes, at the revision that it began with, when the same command is repeated.
    """
    started, crew = perf_counter(), BuildPool(threads, progress=True)
    manifest = fold(folder, changes, output, crew, planning, shards=shards, scheduler=scheduler)
    building.announce(manifest, output, perf_counter() - started)

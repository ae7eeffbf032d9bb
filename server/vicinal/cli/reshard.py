from time import perf_counter

import click

from vicinal.builder.build import reshard
from vicinal.builder.machine import BuildPool
from vicinal.cli import building


@click.command("reshard")
@click.argument("folder", metavar="DIR")
@click.option("--shards", type=int, required=True, metavar="N", help="The new number of shards.")
@click.option("-o", "--output", metavar="DIR", help="Where to put it.  [default: in place]")
@building.threads_option
def command(folder: str, shards: int, output: str | None, threads: int | None) -> None:
    """Cut an index into another number of shards, by copying alone."""
    started = perf_counter()
    manifest = reshard(folder, output or folder, shards, BuildPool(threads, progress=True))
    building.announce(manifest, output or folder, perf_counter() - started)

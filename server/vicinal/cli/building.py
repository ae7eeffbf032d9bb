"""The flags of the commands that plan or write an index."""

import functools
from dataclasses import fields
from typing import Any

import click

from vicinal.builder import Settings
from vicinal.builder.empty_graph import source_to_build
from vicinal.builder.settings import RECIPES, show_size
from vicinal.cli.reading import Command, graph_options
from vicinal.index import Manifest
from vicinal.index.manifest import PLAIN_FORMAT

edges_argument = click.argument("edges", nargs=-1, required=True)
output_option = click.option(
    "-o",
    "--output",
    required=True,
    metavar="DIR",
    help="The index's folder. An index that is there is replaced once the new one is whole.",
)
shards_option = click.option(
    "--shards", type=int, default=1, show_default=True, metavar="N", help="Node ranges to cut."
)
threads_option = click.option(
    "--threads", type=int, metavar="N", help="Threads to work on.  [default: every core]"
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Build on this Dask cluster, whose workers see the parent of -o at the same path.",
)

_SETTINGS = [
    click.option(
        "--memory",
        metavar="SIZE",
        help="Build the best index within a size such as 8GiB.  "
        "[default: the smallest that settles 99% of pairs and fits this machine]",
    ),
    click.option(
        "--alpha",
        type=float,
        metavar="A",
        help="Cap a vicinity at A times the root of the number of nodes. In the paper's recipe, "
        "the paper's alpha.  [default: planned; 4 in the paper's recipe]",
    ),
    click.option("--hubs", type=int, metavar="K", help="The number of hubs.  [default: planned]"),
    click.option(
        "--recipe",
        type=click.Choice(RECIPES),
        default=RECIPES[0],
        help="How hubs and vicinities are chosen. Both give exact answers.",
    ),
    click.option("--seed", type=int, default=0, help="The same seed gives the same bytes."),
    click.option(
        "--index-format",
        type=int,
        default=PLAIN_FORMAT,
        show_default=True,
        metavar="N",
        help="Format 1 is larger. Choose it while servers that read no other are still running.",
    ),
]


def settings_options(command: Command) -> Command:
    """Adds the flags of `Settings`, and hands the command one argument, `settings`."""

    @functools.wraps(command)
    def run(*arguments: Any, **given: Any) -> Any:
        settings = Settings(**{field.name: given.pop(field.name) for field in fields(Settings)})
        return command(*arguments, settings=settings, **given)

    return functools.reduce(lambda inner, flag: flag(inner), reversed(_SETTINGS), run)


def source_options(command: Command) -> Command:
    """Adds EDGES or --empty with their flags, and hands over `source`, `reading` and `settings`."""

    @click.argument("edges", nargs=-1)
    @click.option("--empty", is_flag=True, help="Start with no nodes, and add them as changes.")
    @click.option(
        "--decimals", type=int, metavar="N", help="With --empty: edges have weights of N decimals."
    )
    @settings_options
    @graph_options
    @functools.wraps(command)
    def run(edges: tuple[str, ...], empty: bool, decimals: int | None, **given: Any) -> Any:
        flags = given["reading"], given["settings"]
        return command(source=source_to_build(edges or None, empty, decimals, *flags), **given)

    return run


def announce(manifest: Manifest, output: str, seconds: float) -> None:
    shards, nodes = len(manifest.shards), manifest.nodes
    each = f"{manifest.bytes / nodes:,.0f} bytes a node" if nodes else "with no nodes"
    click.echo(
        f"built {output!r} in {seconds:.1f} s: index {manifest.id}, {show_size(manifest.bytes)} "
        f"in {shards} shard{'s' * (shards > 1)}, {each}"
    )

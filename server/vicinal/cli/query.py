from __future__ import annotations

import re
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from vicinal.cli.printing import print_answers, shown
from vicinal.cli.reading import pairs_options
from vicinal.cli.where import Where, where_argument
from vicinal.readers import ReadOptions
from vicinal_client.answers import Answer, Method, Status

if TYPE_CHECKING:
    from vicinal.engine.embedded import Index
    from vicinal_client import Client

_PAIRS_AT_ONCE = 100_000
_NOT_A_FLAG = "\0"  # No argument can hold this.


class _NegativeIds(click.Command):
    """Lets -5 be a node."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, [re.sub(r"^(?=-\d)", _NOT_A_FLAG, arg) for arg in args])
        for name, value in ctx.params.items():
            if isinstance(value, str):
                ctx.params[name] = value.lstrip(_NOT_A_FLAG)
            elif isinstance(value, tuple):
                ctx.params[name] = tuple(item.lstrip(_NOT_A_FLAG) for item in value)
        return rest


@click.command("query", cls=_NegativeIds)
@click.option(
    "--pairs", metavar="FILE", help="Answer each row of a file, or of - (standard input)."
)
@click.option("--matrix", is_flag=True, help="Answer from each NODE to each NODE.")
@click.option("--path", is_flag=True, help="Give a shortest path too.")
@click.option("--count", is_flag=True, help="Count the shortest paths.")
@click.option("--all-paths", is_flag=True, help="List the shortest paths, in order of ids.")
@click.option("--limit", default=1000, show_default=True, help="The most that --all-paths lists.")
@click.option("--max-distance", metavar="D", help="Say `farther` for any distance above D.")
@click.option("--avoid", metavar="NODE", multiple=True, help="Keep paths off it. May be repeated.")
@click.option("--budget", type=int, metavar="ARCS", help="The most arcs that a search may scan.")
@click.option(
    "--no-search", is_flag=True, help="Give bounds where the tables do not settle a pair."
)
@click.option("--timeout", type=float, metavar="SECONDS", help="Fail rather than take longer.")
@where_argument
@click.argument("nodes", nargs=-1, metavar="[SOURCE TARGET...]")
@pairs_options
def command(
    place: Where,
    nodes: tuple[str, ...],
    pairs: str | None,
    matrix: bool,
    path: bool,
    count: bool,
    all_paths: bool,
    limit: int,
    no_search: bool,
    reading: ReadOptions,
    **limits: Any,
) -> None:
    """Find how nodes are connected. WHERE is an index folder or a server's HOST:PORT.

    \b
      vicinal query friends.idx ada grace --path
      vicinal query localhost:7464 ada grace alan edsger    from ada to each
      vicinal query friends.idx --pairs pairs.csv

    Piped, it prints a line a pair: source, target, distance and any path, with tabs between. The
    distance is `inf` for no path, and `unknown` for a node that is not in the graph.
    """
    if bool(nodes) == bool(pairs) or (pairs and matrix) or (len(nodes) == 1 and not matrix):
        raise click.UsageError("give a SOURCE and a TARGET, or else --pairs FILE.")
    if (count or all_paths) and (len(nodes) != 2 or matrix or no_search or count == all_paths):
        raise click.UsageError(
            "--count and --all-paths each take one SOURCE and one TARGET, and have to search."
        )
    with place.open() as index:
        if count:
            number = index.count_paths(*nodes, **limits)
            click.echo(f"{shown(nodes[0])}\t{shown(nodes[1])}\t{number}")
        elif all_paths:
            _list_paths(index, nodes, limit, limits)
        else:
            sources, targets = (
                _pairs_in(pairs, reading, index) if pairs else _pairs_of(nodes, matrix)
            )
            _answer(
                index, sources, targets, len(nodes) == 2, path=path, search=not no_search, **limits
            )


def _pairs_in(
    file: str, reading: ReadOptions, index: Index | Client
) -> tuple[list[str], list[str]]:
    from vicinal.readers.read import read_pairs

    return read_pairs(file, reading, index.info().integer_ids)


def _pairs_of(nodes: tuple[str, ...], matrix: bool) -> tuple[list[str], list[str]]:
    sources, targets = (nodes, nodes) if matrix else (nodes[:1], nodes[1:])
    return [source for source in sources for _ in targets], list(targets) * len(sources)


def _answer(
    index: Index | Client, sources: list[str], targets: list[str], alone: bool, **options: Any
) -> None:
    """Every pair gets its line. A spent budget then fails the command, as does a lone unknown."""
    failures = (Status.BUDGET_SPENT, Status.UNKNOWN_NODE)[: 1 + alone]
    failed = None
    for start in range(0, len(sources), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        answers = index.query_many(sources[part], targets[part], **options)
        print_answers(answers)
        failed = failed or next((a for a in answers if a.status in failures), None)
    if failed:
        failed.as_distance()


def _list_paths(
    index: Index | Client, nodes: tuple[str, ...], limit: int, limits: dict[str, Any]
) -> None:
    source, target = nodes
    paths = index.all_paths(source, target, limit, **limits)
    blank = Answer(source, target, paths.status, paths.distance, 0, 0, None, Method.NONE, 0)
    print_answers([replace(blank, path=path) for path in paths] or [blank])
    if paths.truncated:
        print(f"There are more than {limit:,}: raise --limit, or use --count.", file=sys.stderr)

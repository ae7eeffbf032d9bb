from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import click

from vicinal.cli.printing import JsonPrinter, TextPrinter
from vicinal.cli.reading import pairs_options
from vicinal.cli.where import Where, where_argument
from vicinal.readers import ReadOptions
from vicinal_client.answers import Status
from vicinal_client.errors import VicinalError
from vicinal_client.limits import (
    DEFAULT_NEIGHBOR_LIMIT,
    DEFAULT_PATH_LIMIT,
    DEFAULT_SUGGESTION_LIMIT,
)

if TYPE_CHECKING:
    from vicinal.engine.embedded import Index
    from vicinal_client import Client

_PAIRS_AT_ONCE = 100_000
_NOT_A_FLAG = "\0"  # No argument can hold this.

# Each question that a flag asks: how many nodes it takes, and which further flags.
_QUESTIONS = {
    "count": (2, {"max_distance"}),
    "all_paths": (2, {"max_distance", "limit", "path"}),
    "k_paths": (2, {"max_distance", "path"}),
    "common_neighbors": (2, {"limit"}),
    "neighbors": (1, {"hops", "direction", "limit"}),
    "count_neighbors": (1, {"hops", "direction"}),
    "suggest": (1, {"direction", "limit"}),
}
_FOR_DISTANCES = {"pairs", "matrix", "path", "no_search", "max_distance"}
_FOR_ALL = {"avoid", "avoid_edges", "budget", "timeout", "at_least"}
_IGNORED = {None: {"limit"}, "count": {"limit", "path"}}


class _NegativeIds(click.Command):
    """Lets -5 be a node."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, [_hide_minus(*each) for each in pairwise(["", *args])])
        ctx.params = {name: _restored(value) for name, value in ctx.params.items()}
        return rest


def _hide_minus(before: str, argument: str) -> str:
    is_number = before in ("--limit", "--hops", "--k-paths", "--budget", "--timeout", "--at-least")
    return argument if is_number else re.sub(r"^(?=-\d)", _NOT_A_FLAG, argument)


def _restored(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_restored, value))
    return value.lstrip(_NOT_A_FLAG) if isinstance(value, str) else value


@click.command("query", cls=_NegativeIds)
@click.option(
    "--pairs", metavar="FILE", help="Answer each row of a file, or of - (standard input)."
)
@click.option("--matrix", is_flag=True, help="Answer from each NODE to each NODE.")
@click.option("--path", is_flag=True, help="Give a shortest path too.")
@click.option("--count", is_flag=True, help="Count the shortest paths.")
@click.option("--all-paths", is_flag=True, help="List the shortest paths, in order of ids.")
@click.option("--k-paths", type=int, metavar="K", help="List the K shortest loopless paths.")
@click.option("--common-neighbors", is_flag=True, help="List the mutual friends of two nodes.")
@click.option("--neighbors", is_flag=True, help="List the nodes at exactly --hops from a node.")
@click.option("--count-neighbors", is_flag=True, help="Count the nodes at each hop up to --hops.")
@click.option("--suggest", is_flag=True, help="List a node's friends of friends, best first.")
@click.option("--hops", type=int, metavar="K", help="How far from the node to look.  [default: 1]")
@click.option(
    "--direction",
    type=click.Choice(["out", "in"]),
    help="The arcs that lead to a node's neighbors.  [default: out]",
)
@click.option(
    "--limit",
    type=int,
    metavar="N",
    help=f"The most to list.  [default: {DEFAULT_PATH_LIMIT:,} paths, "
    f"{DEFAULT_NEIGHBOR_LIMIT:,} neighbors or {DEFAULT_SUGGESTION_LIMIT} suggestions]",
)
@click.option("--max-distance", metavar="D", help="Say `farther` for any distance above D.")
@click.option("--avoid", metavar="NODE", multiple=True, help="Keep paths off it. May be repeated.")
@click.option(
    "--avoid-edge",
    "avoid_edges",
    metavar="U V",
    nargs=2,
    multiple=True,
    help="Keep paths off the edge from U to V. May be repeated.",
)
@click.option("--budget", type=int, metavar="ARCS", help="The most arcs that a search may scan.")
@click.option(
    "--no-search", is_flag=True, help="Give bounds where the tables do not settle a pair."
)
@click.option("--timeout", type=float, metavar="SECONDS", help="Fail rather than take longer.")
@click.option("--at-least", type=int, metavar="REVISION", help="Wait for this revision first.")
@click.option("--changes", metavar="LOG", help="For a folder: answer with the changes of this log.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
@where_argument
@click.argument("nodes", nargs=-1, metavar="[SOURCE TARGET...]")
@pairs_options
def command(
    place: Where,
    nodes: tuple[str, ...],
    as_json: bool,
    changes: str | None,
    reading: ReadOptions,
    **flags: Any,
) -> None:
    """Find how nodes are connected. WHERE is an index folder or a server's HOST:PORT.

    \b
      vicinal query friends.idx ada grace --path
      vicinal query localhost:7464 ada grace alan edsger    from ada to each
      vicinal query friends.idx --pairs pairs.csv
      vicinal query friends.idx ada --neighbors --hops 2

    Piped, it prints a line a pair: source, target, distance and any path, with tabs between. The
    distance is `inf` for no path, and `unknown` for a node that is not in the graph.
    """
    given = {name: v for name, v in flags.items() if v is not False and v not in (None, ())}
    question = next((name for name in _QUESTIONS if name in given), None)
    given = {name: v for name, v in given.items() if name not in _IGNORED.get(question, ())}
    _check_usage(question, nodes, given)
    printer = JsonPrinter() if as_json else TextPrinter()
    with place.open_to_read(changes) as index:
        if question:
            _ask(index, printer, question, nodes, given)
        else:
            file, matrix = given.pop("pairs", None), given.pop("matrix", False)
            sources, targets = _pairs_in(file, reading, index) if file else _pairs_of(nodes, matrix)
            search = not given.pop("no_search", False)
            _answer(index, printer, sources, targets, len(nodes) == 2, search=search, **given)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_usage(question: str | None, nodes: tuple[str, ...], given: dict[str, Any]) -> None:
    takes, allowed = _QUESTIONS[question] if question else (0, _FOR_DISTANCES)
    if stray := given.keys() - allowed - _FOR_ALL - {question}:
        name = min(stray)
        if question:
            raise click.UsageError(f"{_flag(name)} does not go with {_flag(question)}.")
        users = (_flag(user) for user, (_, flags) in _QUESTIONS.items() if name in flags)
        raise click.UsageError(f"{_flag(name)} goes with {' or '.join(users)}.")
    if question:
        if len(nodes) != takes:
            wanted = "one node" if takes == 1 else "one SOURCE and one TARGET"
            raise click.UsageError(f"{_flag(question)} takes {wanted}.")
        return
    pairs, matrix = "pairs" in given, "matrix" in given
    if bool(nodes) == pairs or (pairs and matrix) or (len(nodes) == 1 and not matrix):
        raise click.UsageError("give a SOURCE and a TARGET, or else --pairs FILE.")


def _ask(
    index: Index | Client,
    printer: TextPrinter | JsonPrinter,
    question: str,
    nodes: tuple[str, ...],
    given: dict[str, Any],
) -> None:
    options = {name: value for name, value in given.items() if name not in (question, "path")}
    source, target = nodes[0], nodes[-1]
    match question:
        case "count":
            printer.count(source, target, index.count_paths(source, target, **options))
        case "all_paths":
            printer.all_paths(source, target, index.all_paths(source, target, **options))
        case "k_paths":
            paths = index.k_paths(source, target, given[question], **options)
            printer.k_paths(source, target, paths)
            if paths.status is Status.BUDGET_SPENT:
                raise VicinalError(
                    f"the search spent its budget after {len(paths):,} of {given[question]:,} "
                    "paths: raise --budget, or set --max-distance"
                )
        case "common_neighbors":
            common = index.common_neighbors(source, target, **options)
            printer.nodes({"source": source, "target": target}, common)
        case "neighbors":
            about = {"node": source, "hops": options.get("hops", 1)}
            printer.nodes(about, index.neighbors(source, **options))
        case "count_neighbors":
            hops = options.pop("hops", 1)
            printer.counts(source, index.count_neighbors(source, hops, **options))
        case "suggest":
            printer.suggestions(source, index.suggest(source, **options))


def _pairs_in(
    file: str, reading: ReadOptions, index: Index | Client
) -> tuple[list[str], list[str]]:
    from vicinal.readers.read import read_pairs

    return read_pairs(file, reading, index.info().integer_ids)


def _pairs_of(nodes: tuple[str, ...], matrix: bool) -> tuple[list[str], list[str]]:
    sources, targets = (nodes, nodes) if matrix else (nodes[:1], nodes[1:])
    return [source for source in sources for _ in targets], list(targets) * len(sources)


def _answer(
    index: Index | Client,
    printer: TextPrinter | JsonPrinter,
    sources: list[str],
    targets: list[str],
    alone: bool,
    **options: Any,
) -> None:
    """Every pair gets its line. A spent budget then fails the command, as does a lone unknown."""
    failures = (Status.BUDGET_SPENT, Status.UNKNOWN_NODE)[: 1 + alone]
    failed = None
    for start in range(0, len(sources), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        answers = index.query_many(sources[part], targets[part], **options)
        printer.answers(answers)
        failed = failed or next((a for a in answers if a.status in failures), None)
    if failed:
        failed.as_distance()

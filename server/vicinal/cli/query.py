from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import click

from vicinal.cli.printing import note_the_rest, print_json, print_lines
from vicinal.cli.reading import pairs_options
from vicinal.cli.where import Where, where_argument
from vicinal.queries import QUERIES, Query
from vicinal.queries.arguments import ID, IDS, NAMES, OPTIONS, Argument
from vicinal.queries.results import OneAnswer
from vicinal.readers import ReadOptions
from vicinal_client.answers import Status
from vicinal_client.edges import Edge
from vicinal_client.errors import VicinalError
from vicinal_client.options import BY_DISTANCE

if TYPE_CHECKING:
    from vicinal.embedded import Index
    from vicinal_client import Client

_PAIRS_AT_ONCE = 100_000
_NOT_A_FLAG = "\0"  # No argument can hold this.

# By flag. Any other query is a matter of pairs.
_QUESTIONS = {query.flag: query for query in QUERIES.values() if query.flag}
_FOR_PAIRS = BY_DISTANCE | {"pairs", "matrix", "path", "no_search"}

# Flags that make no difference to a question, and are let pass.
_IGNORED = {None: {"limit"}, "count": {"limit", "path"}, "all_paths": {"path"}, "k_paths": {"path"}}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _own_value(query: Query[Any]) -> Argument | None:
    """The argument that a question's own flag gives, as in --k-paths K."""
    return next((a for a in query.arguments if a.is_required and a.schema not in (ID, IDS)), None)


def _further(query: Query[Any]) -> dict[str, Argument]:
    return {a.name: a for a in query.arguments if not a.is_required and a.schema is not IDS}


def _listed(query: Query[Any]) -> Argument | None:
    """The argument that any further nodes are for."""
    return next((a for a in query.arguments if a.schema is IDS), None)


def _option(name: str, argument: Argument | None, text: str) -> click.Option:
    if argument is None:
        return click.Option([_flag(name)], is_flag=True, help=text)
    if argument.schema is NAMES:
        return click.Option(
            [_flag(name), _flag(name[:-1]), name],
            multiple=True,
            metavar="NAME",
            help=f"{text} May be repeated.",
        )
    if words := argument.schema.get("enum"):
        return click.Option([_flag(name)], type=click.Choice(words), help=text)
    kind = {"integer": int, "number": float}.get(str(argument.schema["type"]), str)
    return click.Option([_flag(name)], type=kind, metavar=argument.name.upper(), help=text)


def _derived_options() -> list[click.Option]:
    """A flag for each question, for each of their further arguments, and for most options."""
    options = [_option(flag, _own_value(q), q.summary) for flag, q in _QUESTIONS.items()]
    users: dict[str, dict[str, Argument]] = {}
    for flag, query in _QUESTIONS.items():
        for name, argument in _further(query).items():
            users.setdefault(name, {})[flag] = argument
    for name, by_flag in users.items():
        first, *_ = by_flag.values()
        each = ", ".join(f"{a.default} for {_flag(flag)}" for flag, a in by_flag.items())
        alike = all(argument.default == first.default for argument in by_flag.values())
        words = dict.fromkeys(word for a in by_flag.values() for word in a.schema.get("enum", ()))
        note = "" if first.optional else f"  [default: {first.default if alike else each}]"
        options.append(
            _option(
                name, first._replace(schema={**first.schema, "enum": [*words]}), first.help + note
            )
        )
    shared = sorted(BY_DISTANCE - {"avoid", "avoid_edges"})
    return options + [_option(name, OPTIONS[name], OPTIONS[name].help) for name in shared]


_DERIVED = _derived_options()
_NUMERIC = {option.opts[0] for option in _DERIVED if option.type in (click.INT, click.FLOAT)}


class _NegativeIds(click.Command):
    """Lets -5 be a node."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, [_hide_minus(*each) for each in pairwise(["", *args])])
        ctx.params = {name: _restored(value) for name, value in ctx.params.items()}
        return rest


def _hide_minus(before: str, argument: str) -> str:
    return argument if before in _NUMERIC else re.sub(r"^(?=-\d)", _NOT_A_FLAG, argument)


def _restored(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_restored, value))
    return value.lstrip(_NOT_A_FLAG) if isinstance(value, str) else value


@click.command("query", cls=_NegativeIds, params=[*_DERIVED])
@click.option(
    "--pairs", metavar="FILE", help="Answer each row of a file, or of - (standard input)."
)
@click.option("--matrix", is_flag=True, help="Answer from each NODE to each NODE.")
@click.option("--path", is_flag=True, help="Give a shortest path too.")
@click.option("--avoid", metavar="NODE", multiple=True, help="Keep paths off it. May be repeated.")
@click.option(
    "--avoid-edge",
    "avoid_edges",
    metavar="U V",
    nargs=2,
    multiple=True,
    help="Keep paths off the edge from U to V. May be repeated.",
)
@click.option(
    "--avoid-typed-edge",
    "typed_edges",
    metavar="U V TYPE",
    nargs=3,
    multiple=True,
    help="Likewise, for one type of that edge.",
)
@click.option(
    "--no-search", is_flag=True, help="Give bounds where the tables do not settle a pair."
)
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
    flags["avoid_edges"] += tuple(Edge(u, v, type=kind) for u, v, kind in flags.pop("typed_edges"))
    given = {name: v for name, v in flags.items() if v is not False and v not in (None, ())}
    flag = next((name for name in _QUESTIONS if name in given), None)
    given = {name: v for name, v in given.items() if name not in _IGNORED.get(flag, ())}
    _check_usage(flag, nodes, given)
    with place.open_to_read(changes) as index:
        if flag:
            _ask(index, _QUESTIONS[flag], nodes, given.pop(flag), given, as_json)
        else:
            file, matrix = given.pop("pairs", None), given.pop("matrix", False)
            sources, targets = _pairs_in(file, reading, index) if file else _pairs_of(nodes, matrix)
            search = not given.pop("no_search", False)
            _answer(index, sources, targets, len(nodes) == 2, as_json, search=search, **given)


def _check_usage(flag: str | None, nodes: tuple[str, ...], given: dict[str, Any]) -> None:
    if flag:
        query = _QUESTIONS[flag]
        if stray := given.keys() - query.options - _further(query).keys() - {flag}:
            raise click.UsageError(f"{_flag(min(stray))} does not go with {_flag(flag)}.")
        if _listed(query) and not nodes:
            raise click.UsageError(f"{_flag(flag)} takes a SOURCE, and then the other nodes.")
        if not _listed(query) and len(nodes) != len(query.ends):
            wanted = ("no node", "one node", "one SOURCE and one TARGET")[len(query.ends)]
            raise click.UsageError(f"{_flag(flag)} takes {wanted}.")
        return
    if stray := given.keys() - _FOR_PAIRS:
        users = (_flag(user) for user, query in _QUESTIONS.items() if min(stray) in _further(query))
        raise click.UsageError(f"{_flag(min(stray))} goes with {' or '.join(users)}.")
    pairs, matrix = "pairs" in given, "matrix" in given
    if bool(nodes) == pairs or (pairs and matrix) or (len(nodes) == 1 and not matrix):
        raise click.UsageError("give a SOURCE and a TARGET, or else --pairs FILE.")


def _ask(
    index: Index | Client,
    query: Query[Any],
    nodes: tuple[str, ...],
    flag_value: Any,
    given: dict[str, Any],
    as_json: bool,
) -> None:
    if own := _own_value(query):
        given[own.name] = flag_value
    listed, rest = _listed(query), nodes[len(query.ends) :]
    if listed and (rest or listed.is_required):
        given[listed.name] = rest
    arguments = query.checked(given | dict(zip(query.ends, nodes, strict=False)))
    value = getattr(index, query.name)(**given | arguments)
    if as_json:
        print_json([query.document(arguments, value)])
    else:
        print_lines(query.result.lines(arguments, value))
        note_the_rest(value)
    if getattr(value, "status", None) is Status.BUDGET_SPENT:
        raise VicinalError(
            f"the search spent its budget after {len(value):,} of {flag_value:,} "
            "paths: raise --budget, or set --max-distance"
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
    index: Index | Client,
    sources: list[str],
    targets: list[str],
    alone: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Every pair gets its line. A spent budget then fails the command, as does a lone unknown."""
    failures = (Status.BUDGET_SPENT, Status.UNKNOWN_NODE)[: 1 + alone]
    failed = None
    for start in range(0, len(sources), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        answers = index.query_many(sources[part], targets[part], **options)
        if as_json:
            print_json(map(OneAnswer.document, answers))
        else:
            print_lines(answers)
        failed = failed or next((a for a in answers if a.status in failures), None)
    if failed:
        failed.as_distance()

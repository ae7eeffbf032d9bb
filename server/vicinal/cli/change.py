"""`vicinal change`."""

import dataclasses
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import repeat
from typing import Any

import click

from vicinal.cli.reading import change_options
from vicinal.cli.where import Where, where_argument
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_nodes, read_rows, read_tagged
from vicinal_client import Edge, IndexInfo
from vicinal_client.errors import LimitExceeded, shown
from vicinal_client.limits import MAX_CHANGE_ITEMS

# The arguments of `change`, in the order in which they apply. An item of "replace" is a node and
# its list. One of "untag" or "tag" is a tag and a node.
Items = dict[str, list[Any]]


@click.command("change")
@click.option("--add", metavar="FILE", help="Edges to add, with weights if the graph has them.")
@click.option("--remove", metavar="FILE", help="Edges to remove.")
@click.option("--remove-nodes", metavar="FILE", help="Nodes to remove, with all their edges.")
@click.option(
    "--replace",
    metavar="FILE",
    help="Edges that become all the arcs out of each source. A loop, u to u, is an empty list.",
)
@click.option("--tag", metavar="FILE", help="A table of nodes, and the tags that they gain.")
@click.option("--untag", metavar="FILE", help="A table of nodes, and the tags that they lose.")
@click.option(
    "--type", "kind", metavar="NAME", help="The one type of edge to add, to remove and to replace."
)
@click.option(
    "--batch",
    type=click.IntRange(1, MAX_CHANGE_ITEMS),
    metavar="N",
    help="Make a change of every N edges and nodes, never splitting a source's list. Each is "
    "atomic, and the whole is not.",
)
@click.option(
    "--change-key", metavar="KEY", help="If the command is repeated, apply its change only once."
)
@click.option("--changes", metavar="LOG", help="For a folder: the log to write to.")
@click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="For each change.")
@where_argument
@change_options
def command(
    place: Where,
    reading: ReadOptions,
    kind: str | None,
    batch: int | None,
    change_key: str | None,
    changes: str | None,
    timeout: float | None,
    **files: str | None,
) -> None:
    """Change edges, nodes and tags, as one atomic change, and print its revision.

    WHERE is a server's HOST:PORT, or an index's folder. Removals come first, then --replace, --add,
    --untag and --tag. A FILE is read as `vicinal build` reads one, and - is standard input.
    """
    if all(file is None for file in files.values()):
        raise click.UsageError("give --add, --remove, --remove-nodes, --replace, --tag or --untag")
    if reading.type_column is not None and (kind or files["replace"]) is not None:
        raise click.UsageError("--type-column goes with --add and --remove. Or else give --type")
    if list(files.values()).count("-") > 1:
        raise click.UsageError("only one FILE can be standard input")
    if not (place.remote or changes):
        raise click.UsageError(f"{place.name!r} is not HOST:PORT. For a folder, give --changes")
    with place.open(changes) as graph:
        items = _read(graph.info(timeout=timeout), reading, kind, files)
        count = sum(_size(name, item) for name, listed in items.items() for item in listed)
        if count > MAX_CHANGE_ITEMS and batch is None:
            raise click.UsageError(
                f"one change holds at most {MAX_CHANGE_ITEMS:,} edges and nodes, not {count:,}: "
                f"give --batch {MAX_CHANGE_ITEMS} to make several"
            )
        for number, part in enumerate(_batches(items, batch or MAX_CHANGE_ITEMS)):
            key = f"{change_key}/{number}" if change_key and number else change_key
            revision = graph.change(**_keywords(part, kind), key=key, timeout=timeout)
            click.echo(f"revision {revision}")


def _read(
    info: IndexInfo, reading: ReadOptions, kind: str | None, files: dict[str, str | None]
) -> Items:
    def edges(file: str, weight: Any = reading.weight or info.weighted) -> list[Edge]:
        rows = read_rows(file, dataclasses.replace(reading, weight=weight), info.integer_ids)
        columns = rows.weights or repeat(None), rows.types or repeat(kind)
        found = list(map(Edge, rows.sources, rows.targets, *columns))
        return _lightest(found, info.directed) if rows.weights else found

    readers: dict[str, Callable[[str], list[Any]]] = {
        "remove_nodes": lambda file: read_nodes(file, reading, info.integer_ids),
        "remove": lambda file: edges(file, weight=False),
        "replace": lambda file: _lists(edges(file)),
        "add": edges,
        "untag": lambda file: read_tagged(file, reading, info.integer_ids),
        "tag": lambda file: read_tagged(file, reading, info.integer_ids),
    }
    return {name: read(file) for name, read in readers.items() if (file := files[name]) is not None}


def _keywords(part: Items, kind: str | None) -> dict[str, Any]:
    keywords: dict[str, Any] = dict(part)
    if "replace" in part:
        keywords |= {"replace": dict(part["replace"]), "replace_type": kind}
    for name in part.keys() & {"untag", "tag"}:
        keywords[name] = {}
        for tag, node in part[name]:
            keywords[name].setdefault(tag, []).append(node)
    return keywords


def _lists(edges: list[Edge]) -> list[tuple[str, list[Any]]]:
    """By source, in the order of their first rows."""
    lists: dict[str, dict[str, Any]] = {}
    for source, target, weight, _ in edges:
        targets = lists.setdefault(source, {})
        if target != source:
            targets[target] = (target, weight) if weight else target
    for source, targets in lists.items():
        if len(targets) >= MAX_CHANGE_ITEMS:
            raise LimitExceeded(
                f"the list of {shown(source)} has {len(targets):,} targets, and one change holds "
                f"{MAX_CHANGE_ITEMS - 1:,}: give the rest to --add"
            )
    return [(source, list(targets.values())) for source, targets in lists.items()]


def _lightest(edges: list[Edge], directed: bool) -> list[Edge]:
    """As in a build, the lightest of parallel edges of a type counts."""
    least: dict[object, Edge] = {}
    for edge in edges:
        name = edge[:2] if directed else frozenset(edge[:2]), edge.type
        least[name] = min(least.get(name, edge), edge, key=lambda one: Decimal(one.weight))
    return list(least.values())


def _size(name: str, item: Any) -> int:
    return 1 + len(item[1]) if name == "replace" else 1


def _batches(items: Items, most: int) -> Iterator[Items]:
    """At least one. A list that is longer than `most` has a batch to itself."""
    part: Items = {name: [] for name in items}
    taken = 0
    for name, listed in items.items():
        for item in listed:
            size = _size(name, item)
            if taken and taken + size > most:
                yield part
                part, taken = {name: [] for name in items}, 0
            part[name].append(item)
            taken += size
    yield part

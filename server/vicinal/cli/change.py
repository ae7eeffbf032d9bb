"""`vicinal change`."""

import dataclasses
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import click

from vicinal.cli.reading import change_options
from vicinal.cli.where import Where, where_argument
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_nodes, read_pairs, read_rows
from vicinal_client import IndexInfo
from vicinal_client.errors import LimitExceeded, shown
from vicinal_client.limits import MAX_CHANGE_ITEMS

# The arguments of `change`, in the order in which they apply. An item of "replace" is a node and
# its list.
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
    batch: int | None,
    change_key: str | None,
    changes: str | None,
    timeout: float | None,
    **files: str | None,
) -> None:
    """Add and remove edges and nodes, as one atomic change, and print its revision.

    WHERE is a server's HOST:PORT, or an index's folder. Removals come first, then --replace, then
    --add. A FILE is read as `vicinal build` reads an edge list, and - is standard input.
    """
    if all(file is None for file in files.values()):
        raise click.UsageError("give --add, --remove, --remove-nodes or --replace")
    if list(files.values()).count("-") > 1:
        raise click.UsageError("only one FILE can be standard input")
    if not (place.remote or changes):
        raise click.UsageError(f"{place.name!r} is not HOST:PORT. For a folder, give --changes")
    with place.open(changes) as graph:
        items = _read(graph.info(timeout=timeout), reading, **files)
        count = sum(_size(name, item) for name, listed in items.items() for item in listed)
        if count > MAX_CHANGE_ITEMS and batch is None:
            raise click.UsageError(
                f"one change holds at most {MAX_CHANGE_ITEMS:,} edges and nodes, not {count:,}: "
                f"give --batch {MAX_CHANGE_ITEMS} to make several"
            )
        for number, part in enumerate(_batches(items, batch or MAX_CHANGE_ITEMS)):
            key = f"{change_key}/{number}" if change_key and number else change_key
            lists = dict(part.pop("replace"))
            revision = graph.change(**part, replace=lists, key=key, timeout=timeout)
            click.echo(f"revision {revision}")


def _read(
    info: IndexInfo,
    reading: ReadOptions,
    add: str | None,
    remove: str | None,
    remove_nodes: str | None,
    replace: str | None,
) -> Items:
    items: Items = {"remove_nodes": [], "remove": [], "replace": [], "add": []}
    if remove_nodes is not None:
        items["remove_nodes"] = read_nodes(remove_nodes, reading, info.integer_ids)
    if remove is not None:
        items["remove"] = list(zip(*read_pairs(remove, reading, info.integer_ids), strict=True))
    if replace is not None:
        items["replace"] = _lists(_edges(replace, reading, info))
    if add is not None:
        items["add"] = _edges(add, reading, info)
    return items


def _edges(file: str, reading: ReadOptions, info: IndexInfo) -> list[Any]:
    reading = dataclasses.replace(reading, weight=reading.weight or info.weighted)
    sources, targets, weights = read_rows(file, reading, info.integer_ids)
    edges = list(zip(sources, targets, strict=True))
    return edges if weights is None else _lightest(edges, weights, info.directed)


def _lists(edges: list[Any]) -> list[tuple[str, list[Any]]]:
    """By source, in the order of their first rows."""
    lists: dict[str, dict[str, Any]] = {}
    for source, target, *weight in edges:
        targets = lists.setdefault(source, {})
        if target != source:
            targets[target] = (target, *weight) if weight else target
    for source, targets in lists.items():
        if len(targets) >= MAX_CHANGE_ITEMS:
            raise LimitExceeded(
                f"the list of {shown(source)} has {len(targets):,} targets, and one change holds "
                f"{MAX_CHANGE_ITEMS - 1:,}: give the rest to --add"
            )
    return [(source, list(targets.values())) for source, targets in lists.items()]


def _lightest(edges: list[tuple[str, str]], weights: list[str], directed: bool) -> list[Any]:
    """As in a build, the lightest of parallel edges counts."""
    names = edges if directed else [min(edge, edge[::-1]) for edge in edges]
    least: dict[tuple[str, str], str] = {}
    for name, weight in zip(names, weights, strict=True):
        least[name] = min(least.get(name, weight), weight, key=Decimal)
    return [(*edge, least[name]) for edge, name in zip(edges, names, strict=True)]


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

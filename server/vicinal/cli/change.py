"""`vicinal change`."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

import click

from vicinal.cli.reading import change_options
from vicinal.cli.where import Where, where_argument
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_nodes, read_pairs, read_rows
from vicinal_client import IndexInfo
from vicinal_client.limits import MAX_CHANGE_ITEMS

# The arguments of `change`, in the order in which they apply.
Items = dict[str, list[Any]]


@click.command("change")
@click.option("--add", metavar="FILE", help="Edges to add, with weights if the graph has them.")
@click.option("--remove", metavar="FILE", help="Edges to remove.")
@click.option("--remove-nodes", metavar="FILE", help="Nodes to remove, with all their edges.")
@click.option(
    "--batch",
    type=click.IntRange(1, MAX_CHANGE_ITEMS),
    metavar="N",
    help="Make a change of every N edges and nodes. Each is atomic, and the whole is not.",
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

    WHERE is a server's HOST:PORT, or an index's folder. Removals come before additions. A FILE is
    read as `vicinal build` reads an edge list, and - is standard input.
    """
    if all(file is None for file in files.values()):
        raise click.UsageError("give --add, --remove or --remove-nodes")
    if list(files.values()).count("-") > 1:
        raise click.UsageError("only one FILE can be standard input")
    if not (place.remote or changes):
        raise click.UsageError(f"{place.name!r} is not HOST:PORT. For a folder, give --changes")
    with place.open(changes) as graph:
        items = _read(graph.info(timeout=timeout), reading, **files)
        if (count := sum(map(len, items.values()))) > MAX_CHANGE_ITEMS and batch is None:
            raise click.UsageError(
                f"one change holds at most {MAX_CHANGE_ITEMS:,} edges and nodes, not {count:,}: "
                f"give --batch {MAX_CHANGE_ITEMS} to make several"
            )
        for number, part in enumerate(_batches(items, batch or MAX_CHANGE_ITEMS)):
            key = f"{change_key}/{number}" if change_key and number else change_key
            click.echo(f"revision {graph.change(**part, key=key, timeout=timeout)}")


def _read(
    info: IndexInfo,
    reading: ReadOptions,
    add: str | None,
    remove: str | None,
    remove_nodes: str | None,
) -> Items:
    items: Items = {"remove_nodes": [], "remove": [], "add": []}
    if remove_nodes is not None:
        items["remove_nodes"] = read_nodes(remove_nodes, reading, info.integer_ids)
    if remove is not None:
        items["remove"] = list(zip(*read_pairs(remove, reading, info.integer_ids), strict=True))
    if add is not None:
        reading = replace(reading, weight=reading.weight or info.weighted)
        sources, targets, weights = read_rows(add, reading, info.integer_ids)
        edges = list(zip(sources, targets, strict=True))
        items["add"] = edges if weights is None else _lightest(edges, weights, info.directed)
    return items


def _lightest(edges: list[tuple[str, str]], weights: list[str], directed: bool) -> list[Any]:
    """As in a build, the lightest of parallel edges counts."""
    names = edges if directed else [min(edge, edge[::-1]) for edge in edges]
    least: dict[tuple[str, str], str] = {}
    for name, weight in zip(names, weights, strict=True):
        least[name] = min(least.get(name, weight), weight, key=Decimal)
    return [(*edge, least[name]) for edge, name in zip(edges, names, strict=True)]


def _batches(items: Items, size: int) -> Iterator[Items]:
    rows = [(name, item) for name, listed in items.items() for item in listed]
    for start in range(0, len(rows) or 1, size):
        part: Items = {name: [] for name in items}
        for name, item in rows[start : start + size]:
            part[name].append(item)
        yield part

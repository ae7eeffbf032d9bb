"""Starting from nothing: the graph that `--empty` stands for."""

from collections.abc import Mapping, Sized
from dataclasses import fields, replace
from typing import Any

import numpy as np

from vicinal.builder.settings import Settings
from vicinal.errors import InputError
from vicinal.graph import Graph, TypedEdges
from vicinal.readers import ReadOptions
from vicinal.readers.labels import default_types, label
from vicinal.readers.weights import MAX_DECIMALS

_KIND_OF_GRAPH = ("directed", "ids", "weight", "type_column", "default_types", "tags")


def source_to_build(
    edges: Any, empty: bool, decimals: int | None, reading: ReadOptions, settings: Settings
) -> Any:
    """`edges`, or with `empty` a graph of no nodes, of the kind that the flags describe."""
    if not empty:
        if edges is None:
            raise InputError("give EDGES to build from, or --empty for a graph with no nodes.")
        if decimals is not None:
            raise InputError("--decimals goes with --empty: the weights of EDGES set their own.")
        return edges
    if edges is not None:
        raise InputError("--empty builds a graph with no nodes: drop it, or drop EDGES.")
    _check_reading(reading)
    _check_settings(settings)
    if decimals is not None and (type(decimals) is not int or not 0 <= decimals <= MAX_DECIMALS):
        raise InputError(f"--decimals is from 0 to {MAX_DECIMALS}, not {decimals!r}.")
    ids = "text" if reading.ids == "text" else "int64"
    weighted = bool(reading.weight) or decimals is not None
    graph = Graph.empty(ids, bool(reading.directed), weighted, decimals or 0)
    none, defaults = graph.out.head, default_types(reading, None)
    if defaults or reading.type_column is not None:
        kinds = np.empty(0, np.uint8)
        types = TypedEdges(defaults or (), defaults, none, none, kinds, graph.out.weight)
        graph = replace(graph, types=types)
    return replace(graph, tags=dict.fromkeys(_empty_tags(reading.tags), none))


def _empty_tags(tags: object) -> list[str]:
    tags = {} if tags is None else tags
    if isinstance(tags, Mapping) and all(
        isinstance(x, Sized) and not len(x) for x in tags.values()
    ):
        return sorted(label(name, "tag") for name in tags)
    raise InputError(
        "--empty builds a graph with no nodes to tag: drop --tags, and tag by a change."
    )


def _check_reading(reading: ReadOptions) -> None:
    if not isinstance(reading.weight, bool | None):
        raise InputError(
            "--empty reads no column: give a bare --weight for whole weights, or --decimals N."
        )
    for field in fields(reading):
        value = getattr(reading, field.name)
        if field.name not in _KIND_OF_GRAPH and value != field.default:
            flag = ("no-" if value is False else "") + field.name.replace("_", "-")
            raise InputError(f"--{flag} says how to read a file, and --empty reads none: drop it.")


def _check_settings(settings: Settings) -> None:
    """The paper's alpha is no plan, and folds keep it."""
    alpha = None if settings.paper else settings.alpha
    for flag, value in ("hubs", settings.hubs), ("alpha", alpha), ("memory", settings.memory):
        if value is not None:
            raise InputError(
                f"--empty has no graph to plan for: drop --{flag}. The first fold plans, within "
                "its --memory or a server's --fold-memory."
            )
    if settings.index_format == 1:
        raise InputError(
            "servers that need format 1 cannot open an empty index: drop --index-format."
        )

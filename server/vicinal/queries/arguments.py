"""The kinds of argument that queries take, and the options that they share."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from vicinal.engine.job import as_ids
from vicinal_client import checks
from vicinal_client.ids import id_text
from vicinal_client.social import DIRECTIONS, MUTUAL

Schema = dict[str, Any]  # JSON Schema.

ID: Schema = {"type": ["string", "integer"]}
IDS: Schema = {"type": "array", "items": ID}
EDGES: Schema = {
    "type": "array",
    "items": {
        "description": "[source, target], [source, target, weight, type], or an object of those.",
        "type": ["array", "object"],
        "items": {"type": ["string", "number", "null"]},
        "additionalProperties": {"type": ["string", "number", "null"]},
    },
}
NAMES: Schema = {"type": "array", "items": {"type": "string"}}
_FLAG: Schema = {"type": "boolean"}


class Argument(NamedTuple):
    """With no `default` it must be given, unless `optional`. `check` returns the value to use."""

    name: str
    schema: Schema
    help: str
    default: Any = None
    check: Callable[[str, Any], Any] = lambda _, value: value
    optional: bool = False

    @property
    def is_required(self) -> bool:
        return self.default is None and not self.optional


def node(name: str, help: str) -> Argument:
    return Argument(name, ID, help)


def nodes(name: str, help: str) -> Argument:
    return Argument(name, IDS, help, check=as_ids)


def count(name: str, help: str, default: int | None = None, least: int = 1) -> Argument:
    schema = {"type": "integer", "minimum": least}
    return Argument(name, schema, help, default, partial(checks.whole_number, least=least))


def choice(name: str, help: str, words: tuple[str, ...]) -> Argument:
    """The first word is the default."""
    schema = {"type": "string", "enum": list(words)}
    return Argument(name, schema, help, words[0], partial(checks.one_of, words=words))


def text(name: str, help: str) -> Argument:
    return Argument(name, {"type": "string"}, help, check=checks.text)


NODE = node("node", "The node to look from.")
SOURCE = node("source", "Where paths begin.")
TARGET = node("target", "Where paths end.")
SOURCES = nodes("sources", "Where paths begin.")
TARGETS = nodes("targets", "Where paths end.")
DIRECTION = choice("direction", "The arcs that lead to a node's neighbors.", DIRECTIONS)
MUTUAL_DIRECTION = choice(
    "direction",
    "Mutual friends lie between the two, both follow them, or they follow both.",
    MUTUAL,
)
AFTER = Argument(
    "after",
    {**ID},
    "List only the ids after this one.",
    check=lambda _, node: id_text(node),
    optional=True,
)
AMONG = nodes("among", "The set, as a list.")._replace(optional=True)
TAG = Argument("tag", {"type": "string"}, "The set, as a tag.", check=checks.label, optional=True)

# `vicinal_client.options` checks these.
OPTIONS = {
    option.name: option
    for option in (
        Argument("path", _FLAG, "Give a shortest path too.", False),
        Argument("search", _FLAG, "If false, give bounds where the tables do not settle.", True),
        Argument("max_distance", {"type": ["number", "string"]}, "Beyond it, say `farther`."),
        Argument("avoid", IDS, "Keep paths off these nodes."),
        Argument("avoid_edges", EDGES, "Keep paths off these edges."),
        Argument("types", NAMES, "Walk edges of these types, in place of the default ones."),
        Argument("avoid_types", NAMES, "Keep paths off edges of these types."),
        Argument("avoid_tags", NAMES, "Keep paths off nodes with these tags."),
        count("max_degree", "Keep paths off nodes with more neighbors than this.", least=0),
        count("budget", "The most arcs that a search may scan.", least=0),
        count("at_least", "Wait for this revision first.", least=0),
        Argument("timeout", {"type": "number"}, "Fail rather than take more seconds than this."),
    )
}

"""What each /v1/NAME takes and gives. All but two are the queries' own definitions."""

from dataclasses import fields
from typing import Any, NamedTuple

from vicinal.queries import QUERIES, Query
from vicinal.queries.arguments import EDGES, ID, IDS, OPTIONS, Argument, Schema
from vicinal_client.answers import IndexInfo
from vicinal_client.options import FRESHNESS

_TYPES: dict[Any, Any] = {
    str: "string",
    int: "integer",
    bool: "boolean",
    float: "number",
    dict[str, int]: "object",
    list[str]: "array",
}
_TAGS: Schema = {"type": "object", "additionalProperties": IDS}
_WEIGHTED: Schema = {"type": "array", "items": {"type": ["string", "number"]}}


class Method(NamedTuple):
    name: str
    summary: str
    rpc: str  # Under which the metrics count it.
    parameters: dict[str, Argument]
    required: list[str]
    returns: dict[str, Schema]
    query: Query[Any] | None = None

    @property
    def writes(self) -> bool:
        return self.name == "change"


def _options(names: frozenset[str]) -> dict[str, Argument]:
    return {name: option for name, option in OPTIONS.items() if name in names}


def _of(query: Query[Any]) -> Method:
    own = {argument.name: argument for argument in query.arguments}
    required = [name for name, argument in own.items() if argument.is_required]
    returns = {
        name: {"type": "string"} if own[name].schema is ID else own[name].schema
        for name in query.echo
    }
    returns |= {name: key.schema for name, key in query.result.KEYS.items()}
    parameters = own | _options(query.options)
    return Method(query.name, query.summary, query.rpc, parameters, required, returns, query)


_INFO = Method(
    "info",
    "Describe the index that is being served.",
    "Info",
    _options(FRESHNESS),
    [],
    {
        field.name: {"type": _TYPES.get(field.type, ["number", "null"])}
        for field in fields(IndexInfo)
    },
)

_CHANGE_PARAMETERS = (
    Argument("add", EDGES, "Edges to add. [source, target, weight] will do too."),
    Argument("remove", EDGES, "Edges to remove. With no type, every type goes."),
    Argument("remove_nodes", IDS, "Each goes with all of its edges."),
    Argument(
        "replace",
        {
            "type": "object",
            "additionalProperties": {
                "type": "array",
                "items": {**_WEIGHTED, "type": ["string", "integer", "array"]},
            },
        },
        "For each node, all of its arcs out: each as a target, or as [target, weight].",
    ),
    Argument("replace_type", {"type": "string"}, "The one type of arcs that `replace` is of."),
    Argument("untag", _TAGS, "For each tag, the nodes that lose it."),
    Argument("tag", _TAGS, "For each tag, the nodes that gain it."),
    Argument(
        "key", {"type": "string"}, "A change with the key of an earlier one is not made again."
    ),
    OPTIONS["timeout"],
)

_CHANGE = Method(
    "change",
    "Change the graph, all or nothing. It is on disk when the response comes.",
    "Change",
    {argument.name: argument for argument in _CHANGE_PARAMETERS},
    [],
    {"revision": {"type": "integer"}},
)

METHODS = {method.name: method for method in (*map(_of, QUERIES.values()), _INFO, _CHANGE)}

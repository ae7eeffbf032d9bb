"""What each /v1/NAME takes and gives. All but two are the queries' own definitions."""

from dataclasses import fields
from typing import Any, NamedTuple

from vicinal.queries import QUERIES, Query
from vicinal.queries.arguments import EDGES, ID, IDS, NAMES, OPTIONS, Argument, Schema
from vicinal_client.answers import IndexInfo
from vicinal_client.options import FRESHNESS

_TEXT: Schema = {"type": "string"}
_INTEGER: Schema = {"type": "integer"}

# For each Python type among the fields of `IndexInfo`.
_SCHEMAS: dict[Any, Schema] = {
    str: _TEXT,
    int: _INTEGER,
    bool: {"type": "boolean"},
    float: {"type": "number"},
    float | None: {"type": ["number", "null"]},
    dict[str, int]: {"type": "object", "additionalProperties": _INTEGER},
    list[str]: NAMES,
}
_TAGS: Schema = {"type": "object", "additionalProperties": IDS}
_WEIGHTED: Schema = {"type": "array", "items": {"type": ["string", "number"]}}

# A stamp has 63 bits, so it is a string: a double would round it.
_STAMP = Argument("stamp", _TEXT, "The stamp of `at_least`. Fail if the log has lost that change.")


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
    chosen = {name: option for name, option in OPTIONS.items() if name in names}
    return chosen | {_STAMP.name: _STAMP}


def _of(query: Query[Any]) -> Method:
    own = {argument.name: argument for argument in query.arguments}
    required = [name for name, argument in own.items() if argument.is_required]
    returns = {name: _TEXT if own[name].schema is ID else own[name].schema for name in query.echo}
    returns |= {name: key.schema for name, key in query.result.KEYS.items()}
    parameters = own | _options(query.options)
    return Method(query.name, query.summary, query.rpc, parameters, required, returns, query)


_INFO = Method(
    "info",
    "Describe the index that is being served.",
    "Info",
    _options(FRESHNESS),
    [],
    {field.name: _SCHEMAS[field.type] for field in fields(IndexInfo)},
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
    Argument("replace_type", _TEXT, "The one type of arcs that `replace` is of."),
    Argument("untag", _TAGS, "For each tag, the nodes that lose it."),
    Argument("tag", _TAGS, "For each tag, the nodes that gain it."),
    Argument("key", _TEXT, "A change with the key of an earlier one is not made again."),
    Argument("last_revision", _INTEGER, "The revision of the caller's last change."),
    Argument("last_stamp", _TEXT, "The stamp of that change. Fail if the log has lost it."),
    OPTIONS["timeout"],
)

_CHANGE = Method(
    "change",
    "Change the graph, all or nothing. It is on disk when the response comes.",
    "Change",
    {argument.name: argument for argument in _CHANGE_PARAMETERS},
    [],
    {"revision": _INTEGER, "stamp": _TEXT},
)

METHODS = {method.name: method for method in (*map(_of, QUERIES.values()), _INFO, _CHANGE)}

"""From a query string or a JSON object to the arguments of a Python method.

Only what JSON and text add is checked here. The rest is left to the checks that all fronts share.
"""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from vicinal.queries.arguments import EDGES, IDS, Schema
from vicinal.queries.context import within
from vicinal.serving.http.methods import Method
from vicinal.serving.http.url_lists import Unresolved, may_be_list
from vicinal_client.checks import whole_number
from vicinal_client.edges import Edge
from vicinal_client.errors import InvalidQuery, shown
from vicinal_client.ids import id_text
from vicinal_client.options import Options, checked

# A parser holds the GIL to the end, and takes 30 times the bytes of a text of tiny items.
_MOST_VALUES = 1_000_000

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_STAMP = re.compile("[0-9]{1,20}")


def from_query(method: Method, fields: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """A list of ids may be `Unresolved`, and must then go through `url_lists.resolved`."""
    given: dict[str, Any] = {}
    for name, text in fields:
        schema = _schema(method, name)
        if schema["type"] == "array":
            values = given.setdefault(name, [])
            values.append(_value(name, text, schema["items"]))
            if schema is IDS and may_be_list(text) and not isinstance(values, Unresolved):
                given[name] = Unresolved(values)
        elif name in given:
            raise InvalidQuery(f"{name} is given twice, and is not a list")
        else:
            given[name] = _value(name, text, schema)
    return _whole(method, given)


def from_json(method: Method, body: bytes) -> dict[str, Any]:
    within(sum(map(body.count, (b",", b"[", b"{"))), _MOST_VALUES, "values")
    document = _as_map(_parse("the body", body or b"{}"))
    if not isinstance(document, dict):
        raise InvalidQuery("the body must be a JSON object of the parameters")
    for name, value in document.items():
        schema = _schema(method, name)
        if schema is EDGES and type(value) is list and dict in map(type, value):
            value = document[name] = list(map(_as_row, value))
        elif schema["type"] == "object":
            value = document[name] = _as_map(value)
        if not _fits([value], schema) and value is not None:
            help = method.parameters[name].help
            raise InvalidQuery(f"{name} cannot be {shown(value)}: see /v1/openapi.json. {help}")
    return _whole(method, {name: value for name, value in document.items() if value is not None})


def split(method: Method, given: Mapping[str, Any]) -> tuple[dict[str, Any], Options]:
    """A query's arguments and options, checked. Lone ids are text, and options can be hashed."""
    assert method.query
    arguments = method.query.checked(given)
    for name in method.query.ends:
        arguments[name] = id_text(arguments[name])
    options = options_of({name: given[name] for name in given.keys() - arguments.keys()})
    if options.avoid != () or options.avoid_edges != ():
        edges = tuple((id_text(u), id_text(v), *kind) for u, v, *kind in options.avoid_edges)
        options = options._replace(avoid=tuple(map(id_text, options.avoid)), avoid_edges=edges)
    return arguments, options._replace(path=True) if method.name == "path" else options


def options_of(given: Mapping[str, Any]) -> Options:
    """`given` holds only options. The stamp is the one that Python's methods do not take."""
    if "stamp" not in given:
        return checked(given)
    _, stamp = stamped_revision(given, "at_least", "stamp")
    return checked({name: given[name] for name in given.keys() - {"stamp"}})._replace(stamp=stamp)


def stamped_revision(given: Mapping[str, Any], revision: str, stamp: str) -> tuple[int, int]:
    """The values of the two parameters with these names, which together name one change."""
    if revision not in given or stamp not in given:
        raise InvalidQuery(f"{stamp} goes with {revision}: give both, as a change returned them")
    text = given[stamp]
    if not (isinstance(text, str) and _STAMP.fullmatch(text) and 0 < int(text) < 2**64):
        raise InvalidQuery(f"{stamp} must be the string that a change returned, not {shown(text)}")
    return whole_number(revision, given[revision], least=0), int(text)


def _as_map(value: Any) -> Any:
    """PHP writes an empty map as an empty list."""
    return {} if value == [] else value


def _as_row(edge: Any) -> Any:
    if type(edge) is not dict:
        return edge
    if not {"source", "target"} <= edge.keys() <= set(Edge._fields):
        raise InvalidQuery(
            f"an edge has source, target, and any weight and type, not {shown(edge)}"
        )
    return list(Edge(**edge))


def _schema(method: Method, name: str) -> Schema:
    if name not in method.parameters:
        known = ", ".join(method.parameters)
        raise InvalidQuery(f"{method.name} has no parameter {shown(name)}: it takes {known}")
    return method.parameters[name].schema


def _whole(method: Method, given: dict[str, Any]) -> dict[str, Any]:
    for name in method.required:
        if name not in given:
            raise InvalidQuery(f"{method.name} needs the parameter {name}")
    return given


def _value(name: str, text: str, schema: Schema) -> Any:
    """What is no number stays text, for the query's own check to refuse."""
    kind = schema["type"]
    if kind == "boolean":
        if text.lower() not in _FLAGS:
            raise InvalidQuery(f"{name} must be true or false, not {shown(text)}")
        return _FLAGS[text.lower()]
    if "array" in kind:
        items = _parse(name, text) if text.startswith("[") else text.split(",")
        if not _fits([items], schema):
            raise InvalidQuery(f'each of {name} is U,V or ["U","V"], not {shown(text)}')
        return items
    if kind in ("integer", "number"):
        with suppress(ValueError):
            return int(text) if kind == "integer" else float(text)
    return text


def _fits(values: list[Any], schema: Schema) -> bool:
    """Whether lists, objects and flags are where the schema has them, and nowhere else."""
    kinds, named = set(map(type, values)), schema["type"]
    allowed = {named} if isinstance(named, str) else set(named)
    if allowed == {"boolean"}:
        return kinds <= {bool}
    if kinds - {list, dict} and allowed <= {"array", "object"}:
        return False
    if dict in kinds:
        inner = chain.from_iterable(map(dict.values, values))
        return (
            allowed == {"object"}
            and kinds == {dict}
            and _fits(list(inner), schema["additionalProperties"])
        )
    if list in kinds:
        lists = values if kinds == {list} else [value for value in values if type(value) is list]
        return "array" in allowed and _fits(list(chain.from_iterable(lists)), schema["items"])
    return True


def _parse(what: str, text: str | bytes) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object, parse_constant=_no_constant)
    except (ValueError, RecursionError) as error:
        raise InvalidQuery(f"{what} is not valid JSON: {error}") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object has a name twice")
    return found


def _no_constant(word: str) -> None:
    raise ValueError(f"{word} is not a number")

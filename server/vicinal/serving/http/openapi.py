"""/v1/openapi.json, derived from what each method takes and gives."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from vicinal.queries.arguments import EDGES, Argument, Schema
from vicinal.serving.http.methods import Method
from vicinal.serving.http.statuses import STATUSES

_TEXT = {"type": "string"}
_KEY_HEADER = {"name": "Idempotency-Key", "in": "header", "schema": _TEXT}
_EDGE_TEXTS = {"type": "array", "items": {**_TEXT, "description": 'U,V or ["U","V"]'}}
_ERROR_KEYS = {"reason": _TEXT, "message": _TEXT, "node": _TEXT}
_FORMATS = {"integer": "int64", "number": "double"}


def document(methods: Iterable[Method]) -> dict[str, Any]:
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Vicinal",
            "version": version("vicinal"),
            "description": "Exact distances and shortest paths. Ids go out as strings.",
        },
        "paths": {f"/v1/{method.name}": _operations(method) for method in methods},
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": {"Error": _object(_ERROR_KEYS, ("reason", "message"))},
            "responses": {str(status): _error(status) for status in STATUSES.values()},
        },
        "security": [{}, {"token": []}],
    }


def _operations(method: Method) -> dict[str, Any]:
    errors = {str(n): {"$ref": f"#/components/responses/{n}"} for n in STATUSES.values()}
    returned = _explicit(_object(method.returns, method.returns))
    answer = {"description": "The answer.", **_json(returned)}
    shared = {"summary": method.summary, "responses": {"200": answer, **errors}}
    properties = {name: _described(one) for name, one in method.parameters.items()}
    taken = {**_object(properties, method.required), "additionalProperties": False}
    body = {"required": True, **_json(taken)}
    post = {"operationId": method.name, **shared, "requestBody": body}
    if method.writes:
        return {"post": {**post, "parameters": [_KEY_HEADER]}}
    parameters = [
        {
            "name": name,
            "in": "query",
            "required": name in method.required,
            "description": one.help,
            "schema": _EDGE_TEXTS if one.schema is EDGES else properties[name],
        }
        for name, one in method.parameters.items()
    ]
    get = {"operationId": f"get_{method.name}", **shared, "parameters": parameters}
    return {"get": get, "post": post}


def _described(argument: Argument) -> Schema:
    default = {} if argument.default is None else {"default": argument.default}
    return {**_explicit(argument.schema), "description": argument.help, **default}


def _error(status: int) -> dict[str, Any]:
    reasons = [reason for reason, its in STATUSES.items() if its == status]
    body = {"$ref": "#/components/schemas/Error"}
    return {"description": " or ".join(reasons), **_json(body)}


def _object(properties: dict[str, Schema], required: Iterable[str]) -> Schema:
    """It is open, so that a generated client goes on working when a release adds a key."""
    return {"type": "object", "properties": properties, "required": list(required)}


def _explicit(schema: Schema) -> Schema:
    """With the types and widths that a generator would otherwise guess, at every depth."""
    schema = {"type": "string", **schema}  # Only lists of words have none.
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    for kind in _FORMATS.keys() & kinds:
        schema["format"] = _FORMATS[kind]
    for key in "items", "additionalProperties":
        if isinstance(schema.get(key), dict):
            schema[key] = _explicit(schema[key])
    if "properties" in schema:
        keys = schema["properties"].items()
        schema["properties"] = {name: _explicit(_opened(name, one)) for name, one in keys}
    return schema


def _opened(key: str, schema: Schema) -> Schema:
    """A release may add to an answer's words too, but for `status`, which a caller must know."""
    if "enum" not in schema or key == "status":
        return schema
    return {**_TEXT, "description": f"Such as {', '.join(schema['enum'])}."}


def _json(schema: Schema) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": schema}}}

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
            "responses": {str(status): _error(status) for status in STATUSES.values()},
        },
        "security": [{}, {"token": []}],
    }


def _operations(method: Method) -> dict[str, Any]:
    errors = {str(n): {"$ref": f"#/components/responses/{n}"} for n in STATUSES.values()}
    answer = {"description": "The answer.", **_json(_object(method.returns, method.returns))}
    shared = {"summary": method.summary, "responses": {"200": answer, **errors}}
    properties = {name: _described(one) for name, one in method.parameters.items()}
    body = {"required": True, **_json(_object(properties, method.required))}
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
    return {**argument.schema, "description": argument.help, **default}


def _error(status: int) -> dict[str, Any]:
    reasons = [reason for reason, its in STATUSES.items() if its == status]
    keys = {"reason": {"enum": reasons}, "message": _TEXT, "node": _TEXT}
    return {"description": " or ".join(reasons), **_json(_object(keys, ("reason", "message")))}


def _object(properties: dict[str, Any], required: Iterable[str]) -> Schema:
    closed = {"type": "object", "additionalProperties": False}
    return {**closed, "properties": properties, "required": list(required)}


def _json(schema: Schema) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": schema}}}

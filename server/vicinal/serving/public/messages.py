"""Between protobuf's messages and a query's arguments and result. Fields go by their names."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from vicinal.engine import Columns, Options, Row
from vicinal.index.joined import JoinedIds
from vicinal.queries import Query, Result
from vicinal.queries.arguments import IDS
from vicinal.serving.served import Served
from vicinal_client.answers import FARTHER, to_distance
from vicinal_client.checks import distance_text
from vicinal_client.errors import InvalidQuery
from vicinal_client.limits import API_LEVEL
from vicinal_client.stubs import vicinal_pb2 as pb

_INTEGER = np.dtype("<i8")
_NOT_FOUND = {pb.STATUS_NO_PATH: math.inf, pb.STATUS_FARTHER: FARTHER}

# ---- Requests ----


def read_options(given: pb.Options, path: bool) -> Options:
    limited = given.HasField("max_distance")
    return Options(
        path=path,
        max_distance=distance_text("max_distance", given.max_distance) if limited else None,
        avoid=tuple(given.avoid),
        budget=given.budget if given.HasField("budget") else None,
        search=not given.no_search,
        avoid_edges=tuple(
            (e.source, e.target, e.type)[: 2 + bool(e.type)] for e in given.avoid_edges
        ),
        at_least=given.at_least,
        stamp=given.stamp,
        types=tuple(given.types),
        avoid_types=tuple(given.avoid_types),
        avoid_tags=tuple(given.avoid_tags),
        max_degree=given.max_degree if given.HasField("max_degree") else None,
    )


def read_arguments(query: Query[Any], request: Any) -> dict[str, Any]:
    """A zero stands for the default, where there is one."""
    arguments = {}
    for name, schema, _, default, check, optional in query.arguments:
        value = getattr(request, name)
        if schema is IDS:
            arguments[name] = _ids(request, name)
        elif not value and (optional or default is not None):
            arguments[name] = default
        else:
            arguments[name] = check(name, _word(request, name) if "enum" in schema else value)
    return arguments


def _word(request: Any, name: str) -> str | int:
    """DIRECTION_IN is "in"."""
    number: int = getattr(request, name)
    value = request.DESCRIPTOR.fields_by_name[name].enum_type.values_by_number.get(number)
    return number if value is None else value.name.rpartition("_")[2].lower()


def _ids(request: Any, name: str) -> Any:
    """A list of ids, in whichever form it came. It can be sliced."""
    plain, packed = getattr(request, name), getattr(request, f"packed_{name}", None)
    if packed is None or (form := packed.WhichOneof("form")) is None:
        return plain
    if plain:
        raise InvalidQuery(f"the request has both {name} and packed_{name}: give one of them")
    if form == "integers":
        if len(data := packed.integers) % _INTEGER.itemsize:
            raise InvalidQuery(f"packed_{name}.integers must have 8 bytes for each id")
        return np.frombuffer(data, _INTEGER)
    if (data := packed.text.encode())[-1:].strip(b"\0"):
        raise InvalidQuery(f"packed_{name}.text must have U+0000 after each id, the last one too")
    return JoinedIds(data)


# ---- Responses ----


def write_row(answer: Any, row: Row, served: Served, unknown: str | None = None) -> None:
    answer.status, answer.method, answer.rounds = row.status, row.method, row.rounds
    answer.lower, answer.upper, answer.unknown_node = row.lower, row.upper, unknown or ""
    if row.status == pb.STATUS_FOUND:
        answer.distance = to_distance(row.upper, served.info.decimals)
        if row.path:
            answer.path.extend(row.path)
            answer.types.extend(served.engine.catalog.type_names(row.types) or ())
    else:
        answer.distance = _NOT_FOUND.get(row.status, math.nan)  # type: ignore[call-overload]
    _write_origin(answer, served)


def _write_origin(message: pb.Answer | pb.Columns | pb.Outcome, served: Served) -> None:
    info = served.info
    message.typed, message.api_level = served.engine.catalog.manifest.typed, API_LEVEL
    message.index_id = info.id
    message.decimals = info.decimals
    message.integer_ids = info.integer_ids
    message.revision = info.revision


class Writer:
    """Serializes a result in pieces, as protobuf reads messages that follow one another as one."""

    def __init__(self, result: Result[Any], served: Served, distances_only: bool) -> None:
        self._result: Any = result
        self._served, self._distances_only = served, distances_only

    def pieces(self, response: Any) -> Iterator[bytes]:
        result, served = self._result, self._served
        for name in response.DESCRIPTOR.fields_by_name:
            field = getattr(response, name)
            if isinstance(field, pb.Answer):
                write_row(field, result.answer, served)
            elif isinstance(field, pb.Outcome):
                field.status, field.rounds = result.status, result.job.rounds
                _write_origin(field, served)
            elif isinstance(field, pb.Columns):
                yield from self._write_columns(field, result.columns)
            elif isinstance(field, int | str):
                setattr(response, name, getattr(result, name))
            else:
                for number, items in enumerate(getattr(result, name)):
                    if number:
                        yield response.SerializeToString()
                        response.Clear()
                    paths = (pb.Path(nodes=nodes) for nodes in items)
                    getattr(response, name).extend(paths if name == "paths" else items)
        yield response.SerializeToString()

    def _write_columns(self, message: pb.Columns, parts: list[Columns]) -> Iterator[bytes]:
        """Some libraries do not merge a message that comes twice, so its pieces are empty."""
        floats_only = self._distances_only and all(part.floats_suffice for part in parts)
        for part in parts:
            if len(parts) > 1 and not floats_only:
                yield b""
            fields = [(message.DISTANCES_FIELD_NUMBER, part.distances, "<f8")]
            if not floats_only:
                fields += [
                    (message.STATUSES_FIELD_NUMBER, part.status, "u1"),
                    (message.METHODS_FIELD_NUMBER, part.method, "u1"),
                    (message.ROUNDS_FIELD_NUMBER, part.rounds, "<u4"),
                    (message.LOWER_FIELD_NUMBER, part.lower, "<u8"),
                    (message.UPPER_FIELD_NUMBER, part.upper, "<u8"),
                ]
            for field in fields:
                message.MergeFromString(_packed(*field))
        _write_origin(message, self._served)
        message.stamp = self._served.stamp


def _packed(field: int, values: Any, dtype: str) -> bytes:
    """A packed repeated field, straight from an array. An enum below 128 is its one byte."""
    data = np.ascontiguousarray(values, dtype).tobytes()
    head, size = [field << 3 | 2], len(data)
    while size >= 0x80:
        head.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*head, size]) + data

"""What a query's finished jobs hold, in each form that a caller may want.

A result has an attribute for each field of its response in vicinal.proto. One that is a list comes
in pieces, so that a server can do other work between them. `value` is what Python's methods return.
`KEYS` and `lines` give such a value as JSON and as text, wherever it came from.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from operator import attrgetter
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from vicinal._core import pointer
from vicinal.engine import Columns, Job, Row
from vicinal.index import Catalog
from vicinal.index.matching import matching
from vicinal.queries.arguments import Schema
from vicinal.queries.context import Context
from vicinal_client import limits
from vicinal_client.answers import FARTHER, Answer, Method, Node, Paths, Status, to_distance
from vicinal_client.errors import BudgetExceeded, UnknownNode
from vicinal_client.ids import id_text
from vicinal_client.social import KPaths, Listing, NeighborsBudgetExceeded

_PIECE = 1000  # Ids or numbers.

T = TypeVar("T")
Line = Answer | Iterable[Any]


class Key(NamedTuple):
    """Of a JSON object. Ids and counts of paths are strings there, as a double rounds them."""

    schema: Schema
    read: Callable[[Any], Any]


def _key(name: str, schema: Schema, convert: Callable[[Any], Any] | None = None) -> dict[str, Key]:
    """One that has an attribute of the same name."""
    read = attrgetter(name)
    return {name: Key(schema, read if convert is None else lambda value: convert(read(value)))}


def _list_of(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _word(name: str, words: Iterable[Any]) -> dict[str, Key]:
    spelt = {word: word.name.lower() for word in words}
    return _key(name, {"enum": list(spelt.values())}, spelt.get)


def _number(distance: float | None) -> float | None:
    """JSON has no infinity."""
    return distance if distance is not None and distance < FARTHER else None


def _texts(nodes: Iterable[Node] | None) -> list[str] | None:
    return None if nodes is None else list(map(str, nodes))


def object_of(keys: Mapping[str, Key]) -> Schema:
    properties = {name: key.schema for name, key in keys.items()}
    return {"type": "object", "properties": properties, "required": list(keys)}


_TEXT: Schema = {"type": "string"}
_INTEGER: Schema = {"type": "integer"}
_DISTANCE: Schema = {"type": ["number", "null"]}
_STATUS = _word("status", Status)
_REVISION = _key("revision", _INTEGER)
_TRUNCATED = _key("truncated", {"type": "boolean"})
_PATHS = {"paths": Key(_list_of(_list_of(_TEXT)), lambda paths: list(map(_texts, paths)))}
_REST = {**_TRUNCATED, **_key("left_out", _INTEGER), **_REVISION}


def answer_of(catalog: Catalog, source: Any, target: Any, row: Row, unknown: Any = None) -> Answer:
    status, method, rounds, lower, upper, path, types = row
    facts = catalog.manifest.decimals, path, unknown, catalog.revision, catalog.type_names(types)
    return Answer.from_units(source, target, status, method, rounds, lower, upper, *facts)


class Result(Generic[T]):
    """Takes a call's jobs in order, each once it is done."""

    KEYS: ClassVar[dict[str, Key]]

    def __init__(self, call: Context, arguments: Mapping[str, Any]) -> None:
        self.call, self.arguments, self.catalog = call, arguments, call.engine.catalog
        self.integer_ids, self.revision = self.catalog.integer_ids, self.catalog.revision
        self.listed = 0  # The ids that it holds.

    def add(self, job: Job) -> None:
        """Raises what the call is to fail with, on every front."""
        self.job = job
        self.status = Status(job.results.answers.status)
        self.listed = job.results.path_node_count
        if self.status is Status.UNKNOWN_NODE:
            raise UnknownNode(job.unknown())

    def value(self) -> T:
        raise NotImplementedError

    @classmethod
    def document(cls, value: Any) -> dict[str, Any]:
        return {name: key.read(value) for name, key in cls.KEYS.items()}

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: Any) -> Iterable[Line]:
        raise NotImplementedError

    def _typed(self, ids: Iterable[str]) -> list[Node]:
        return list(map(int, ids) if self.integer_ids else ids)


# ---- Pairs ----


class OfPair(Result[T]):
    @property
    def answer(self) -> Row:
        return self.job.rows()[0]

    def _whole_answer(self) -> Answer:
        ends = self.arguments["source"], self.arguments["target"]
        return answer_of(self.catalog, *ends, self.job.rows(self.integer_ids)[0])


class OneAnswer(OfPair[Answer]):
    KEYS: ClassVar = {
        **_key("source", _TEXT, id_text),
        **_key("target", _TEXT, id_text),
        **_STATUS,
        **_key("distance", _DISTANCE, _number),
        **_key("lower", _DISTANCE, _number),
        **_key("upper", _DISTANCE, _number),
        **_key("path", {"type": ["array", "null"], "items": _TEXT}, _texts),
        **_key("unknown", {"type": ["string", "null"]}, lambda n: n if n is None else id_text(n)),
        **_key("types", {"type": ["array", "null"], "items": _TEXT}),
        **_word("method", Method),
        **_key("rounds", _INTEGER),
        **_REVISION,
    }

    def value(self) -> Answer:
        return self._whole_answer()

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: Answer) -> Iterable[Line]:
        return [value]


class Answers(Result[list[Answer]]):
    KEYS: ClassVar = {
        "answers": Key(
            _list_of(object_of(OneAnswer.KEYS)),
            lambda answers: list(map(OneAnswer.document, answers)),
        )
    }

    def __init__(self, call: Context, arguments: Mapping[str, Any]) -> None:
        super().__init__(call, arguments)
        self.jobs: list[Job] = []
        self.columns: list[Columns] = []

    def add(self, job: Job) -> None:
        self.jobs.append(job)
        self.columns.append(job.columns())
        self.listed += job.results.path_node_count
        self.call.within(self.listed, limits.MAX_PATH_NODES, "nodes on paths")

    @property
    def path_lengths(self) -> Iterator[list[int]]:
        return (part.path_lengths.tolist() for part in self.columns if self.call.options.path)

    @property
    def path_nodes(self) -> Iterator[list[str]]:
        return (part.path_ids() for part in self.columns if self.call.options.path)

    @property
    def path_types(self) -> Iterator[list[str]]:
        return (part.path_types() for part in self.columns if self.call.options.path)

    @property
    def unknown_nodes(self) -> Iterator[list[str]]:
        for job, part in zip(self.jobs, self.columns, strict=True):
            if places := np.flatnonzero(part.status == Status.UNKNOWN_NODE).tolist():
                yield list(map(id_text, map(job.unknown, places)))

    def each(self) -> Iterator[Answer]:
        catalog, unknown = self.catalog, Status.UNKNOWN_NODE.value
        for job in self.jobs:
            rows = zip(job.pairs(), job.rows(self.integer_ids), strict=True)
            for i, (ends, row) in enumerate(rows):
                yield answer_of(
                    catalog, *ends, row, job.unknown(i) if row.status == unknown else None
                )

    def value(self) -> list[Answer]:
        return list(self.each())

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: list[Answer]) -> Iterable[Line]:
        return value


class Members(Answers):
    """From one job, whose targets the query has chosen."""

    def add(self, job: Job) -> None:
        super().add(job)
        self.targets = [list(job.ids[1])]
        for spent in self.columns[0].spent()[:1]:
            raise BudgetExceeded(
                to_distance(int(self.columns[0].lower[spent]), self.call.engine.decimals), np.inf
            )

    def each(self) -> Iterator[Answer]:
        members = self._typed(self.targets[0])
        for member, row in zip(members, self.jobs[0].rows(self.integer_ids), strict=True):
            yield answer_of(self.catalog, self.arguments["source"], member, row)


# ---- Paths ----


class PathCount(OfPair[int]):
    KEYS: ClassVar = {"count": Key(_TEXT, str)}

    @property
    def count(self) -> str:
        return str(self.job.count())

    def value(self) -> int:
        self._whole_answer().as_distance()
        return self.job.count()

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: int) -> Iterable[Line]:
        return [(arguments["source"], arguments["target"], value)]


class _WithPaths(Result[T]):
    @property
    def paths(self) -> Iterator[list[list[str]]]:
        job, piece, held = self.job, [], 0
        for span in job.results.spans[0 : job.results.span_count] if self.listed else ():
            piece.append(job.listed(span.start, span.length))
            if (held := held + span.length) >= _PIECE // 2:
                yield piece
                piece, held = [], 0
        yield piece

    def _typed_paths(self) -> list[list[Node]]:
        nodes, results = self.job.all_listed(self.integer_ids), self.job.results
        spans = results.spans[0 : results.span_count] if self.listed else ()
        return [nodes[span.start : span.start + span.length] for span in spans]


def _path_line(
    ends: Mapping[str, Any], status: Status, distance: float | None, path: list[Node] | None
) -> Answer:
    return Answer(ends["source"], ends["target"], status, distance, 0, 0, path, Method.NONE, 0)


class AllPaths(_WithPaths[Paths], OfPair[Paths]):
    KEYS: ClassVar = {
        **_STATUS,
        **_PATHS,
        **_key("distance", _DISTANCE, _number),
        **_TRUNCATED,
        **_REVISION,
    }

    def add(self, job: Job) -> None:
        super().add(job)
        self.truncated = job.count() > job.results.span_count
        wanted = min(self.arguments["limit"], job.count())
        self.call.within(wanted, limits.MAX_PATHS, "paths", "lower the limit")
        self.call.within(self.listed, limits.MAX_PATH_NODES, "nodes on paths", "lower the limit")

    def value(self) -> Paths:
        return Paths(
            self._typed_paths(),
            truncated=self.truncated,
            status=self.status,
            distance=self._whole_answer().as_distance(),
            revision=self.revision,
        )

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: Paths) -> Iterable[Line]:
        return (_path_line(arguments, value.status, value.distance, p) for p in [*value] or [None])


class ShortestPaths(_WithPaths[KPaths]):
    KEYS: ClassVar = {
        **_STATUS,
        **_PATHS,
        **_key("distances", _list_of({"type": "number"})),
        **_REVISION,
    }

    def add(self, job: Job) -> None:
        super().add(job)
        self.call.within(job.results.span_count, limits.MAX_PATHS, "paths", "lower k")
        self.call.within(self.listed, limits.MAX_PATH_NODES, "nodes on paths", "lower k")
        self.units = [job.numbers()]
        self.distances = [[to_distance(n, self.call.engine.decimals) for n in self.units[0]]]

    def value(self) -> KPaths:
        return KPaths(self._typed_paths(), self.distances[0], self.status, self.revision)

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: KPaths) -> Iterable[Line]:
        if value.status in (Status.NO_PATH, Status.FARTHER):
            return [_path_line(arguments, value.status, None, None)]
        found = zip(value.distances, value, strict=True)
        return (_path_line(arguments, Status.FOUND, *each) for each in found)


# ---- Nodes ----


class Nodes(Result[Listing[Any]]):
    KEYS: ClassVar = {"nodes": Key(_list_of(_TEXT), _texts), **_REST}

    def add(self, job: Job) -> None:
        super().add(job)
        self.total = job.results.total if self.status is Status.FOUND else 0
        wanted = min(self.arguments["limit"], self.total)
        self.call.within(wanted, limits.MAX_LISTED, "nodes", "lower the limit")

    @property
    def nodes(self) -> Iterator[list[str]]:
        return (self.job.listed(start, _PIECE) for start in range(0, self.listed, _PIECE))

    def value(self) -> Listing[Any]:
        if self.status is not Status.FOUND:
            raise NeighborsBudgetExceeded
        return Listing.of(self._items(), self.total, self.revision)

    def _items(self) -> Iterable[Any]:
        return self.job.all_listed(self.integer_ids)

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: Listing[Any]) -> Iterable[Line]:
        return zip(value)


class Suggestions(Nodes):
    KEYS: ClassVar = {
        "nodes": Key(_list_of(_TEXT), lambda value: [str(node) for node, _ in value]),
        "mutual_friends": Key(_list_of(_INTEGER), lambda value: [count for _, count in value]),
        **_REST,
    }

    @property
    def mutual_friends(self) -> Iterator[list[int]]:
        return (self.job.numbers(start, _PIECE) for start in range(0, self.listed, _PIECE))

    def _items(self) -> Iterable[Any]:
        return zip(super()._items(), self.job.numbers(), strict=True)

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: Listing[Any]) -> Iterable[Line]:
        return value


class Listings(Result[list[Listing[Any]]]):
    """Mutual friends, for each target."""

    _EACH: ClassVar = {
        **Nodes.KEYS,
        **_key("total", _INTEGER),
        **_key("unknown", {"type": "boolean"}),
    }
    KEYS: ClassVar = {
        "listings": Key(
            _list_of(object_of(_EACH)),
            lambda listings: [
                {n: key.read(one) for n, key in Listings._EACH.items()} for one in listings
            ],
        )
    }

    def add(self, job: Job) -> None:
        self.job, self._columns, self.listed = job, job.columns(), job.results.path_node_count
        statuses = self._columns.status
        self.status = Status.BUDGET_SPENT if Status.BUDGET_SPENT in statuses else Status.FOUND
        self.lengths, self.totals = (
            [self._columns.path_lengths.tolist()],
            [self._columns.lower.tolist()],
        )
        self.unknown = [(statuses == Status.UNKNOWN_NODE).tolist()]
        wanted = sum(min(total, self.arguments["limit"]) for total in self.totals[0])
        self.call.within(wanted, limits.MAX_LISTED, "nodes", "lower the limit")

    @property
    def nodes(self) -> Iterator[list[str]]:
        nodes = self._columns.path_nodes()
        pieces = (nodes[start : start + _PIECE] for start in range(0, len(nodes), _PIECE))
        return (self.catalog.text(pointer(piece), len(piece)) for piece in pieces)

    def value(self) -> list[Listing[Any]]:
        if self.status is not Status.FOUND:
            raise NeighborsBudgetExceeded
        nodes = iter(self._typed(self._columns.path_ids()))
        rows = zip(self.lengths[0], self.totals[0], self.unknown[0], strict=True)
        return [
            Listing.of(islice(nodes, n), total, self.revision, lacks) for n, total, lacks in rows
        ]

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: list[Listing[Any]]) -> Iterable[Line]:
        for target, one in zip(arguments["targets"], value, strict=True):
            yield target, "unknown" if one.unknown else one.total, *one


class Counts(Result[list[int]]):
    KEYS: ClassVar = {"counts": Key(_list_of(_INTEGER), list)}

    @property
    def counts(self) -> list[list[int]]:
        """One for each hop, or for those that were finished within the budget."""
        found = self.job.numbers()
        return [found + [0] * (self.arguments["hops"] - len(found)) * (self.status is Status.FOUND)]

    def value(self) -> list[int]:
        if self.status is not Status.FOUND:
            raise NeighborsBudgetExceeded(self.counts[0])
        return self.counts[0]

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: list[int]) -> Iterable[Line]:
        return enumerate(value, 1)


class Sample(Result[list[Node]]):
    KEYS: ClassVar = {"nodes": Key(_list_of(_TEXT), _texts)}

    @property
    def nodes(self) -> list[list[str]]:
        return [self.catalog.sample(self.arguments["count"])]

    def value(self) -> list[Node]:
        return self._typed(self.nodes[0])

    @staticmethod
    def lines(arguments: Mapping[str, Any], value: list[Node]) -> Iterable[Line]:
        return zip(value)


class Matches(Sample):
    @property
    def nodes(self) -> list[list[str]]:
        return [matching(self.catalog, self.arguments["text"], self.arguments["limit"])]

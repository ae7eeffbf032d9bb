"""One list of good and bad calls, which every way of asking must end alike."""

import asyncio
import json
import math
from contextlib import ExitStack

import jsonschema
import numpy as np
import pytest
from click.testing import CliRunner
from openapi_spec_validator import validate

import vicinal
from support import servers
from support.http import Http
from vicinal import (
    FARTHER,
    BudgetExceeded,
    DeadlineExceeded,
    InvalidQuery,
    LimitExceeded,
    UnknownNode,
    VicinalError,
)
from vicinal.cli import vicinal as command_line
from vicinal.queries import QUERIES
from vicinal_client import AsyncClient
from vicinal_client.errors import from_wire

BIG = 2**53 + 1

# 1 -> 2 -> 4 -> BIG, 1 -> 3 -> 4 and 1 -> 5 -> 6 -> 4, a line from 100 to 140, and 8 -> 9.
EDGES = [(1, 2), (1, 3), (2, 4), (3, 4), (4, BIG), (1, 5), (5, 6), (6, 4), (8, 9)]
EDGES += [(n, n + 1) for n in range(100, 140)]

PAIR, FAR = {"source": 1, "target": 4}, {"source": 100, "target": 140}
PAIRS = {"sources": [1, 1, 77], "targets": [BIG, 8, 1]}
UNKNOWN = "unknown"

CALLS = [
    ("distance", PAIR, 2),
    ("distance", {"source": "1", "target": str(BIG)}, 3),
    ("distance", {"source": 4, "target": 1}, math.inf),
    ("distance", {**PAIR, "max_distance": 1}, FARTHER),
    ("distance", {**PAIR, "max_distance": "2.0", "avoid": None, "timeout": 60}, 2),
    ("distance", {**PAIR, "avoid": [2, "3"]}, 3),
    ("distance", {**PAIR, "avoid_edges": [[1, 2], [3, 4]], "at_least": 0}, 3),
    ("distance", {**FAR, "budget": 0}, BudgetExceeded),
    ("distance", {**FAR, "budget": True}, BudgetExceeded),
    ("distance", {"source": 1, "target": 77}, UnknownNode),
    ("distance", {**PAIR, "max_distance": -1}, InvalidQuery),
    ("distance", {**PAIR, "max_distance": "far"}, InvalidQuery),
    ("distance", {**PAIR, "budget": -1}, InvalidQuery),
    ("distance", {**PAIR, "at_least": 5}, InvalidQuery),
    ("distance", {**PAIR, "avoid_edges": [[1, 2, 3]]}, InvalidQuery),
    ("distance", {**PAIR, "timeout": "soon"}, InvalidQuery),
    ("distance", {**PAIR, "timeout": 0}, DeadlineExceeded),
    ("distance", {**PAIR, "timeout": -1}, DeadlineExceeded),
    ("path", {"source": 2, "target": BIG}, [2, 4, BIG]),
    ("path", {"source": 1, "target": 9}, None),
    ("path", {**PAIR, "max_distance": 1}, []),
    ("query", {"source": 5, "target": 4, "path": True}, ("found", 2, [5, 6, 4])),
    ("query", {**FAR, "search": False}, ("unsettled", None, None)),
    ("query", {**FAR, "budget": 0}, ("budget_spent", None, None)),
    ("query_many", {"sources": [2, 77], "targets": [4, 4], "path": True},
        [("found", 1, [2, 4]), ("unknown_node", None, None)]),
    ("query_many", {"sources": [1, 2], "targets": [4]}, InvalidQuery),
    ("distances", PAIRS, [3, math.inf, UNKNOWN]),
    ("distances", {"sources": [100], "targets": [140], "budget": 0}, BudgetExceeded),
    ("distances_from", {"source": 1, "targets": [4, 77, BIG], "max_distance": 2},
        [2, UNKNOWN, FARTHER]),
    ("distances_from", {"source": 77, "targets": [4]}, UnknownNode),
    ("matrix", {"sources": [1, 2], "targets": [4, 1]}, [2, 0, 1, math.inf]),
    ("count_paths", PAIR, 2),
    ("count_paths", {"source": 4, "target": 1}, 0),
    ("count_paths", {**FAR, "budget": 0}, BudgetExceeded),
    ("all_paths", PAIR, [[1, 2, 4], [1, 3, 4]]),
    ("all_paths", {**PAIR, "limit": True}, [[1, 2, 4]]),
    ("all_paths", {**PAIR, "limit": 0}, InvalidQuery),
    ("all_paths", {"source": 77, "target": 1}, UnknownNode),
    ("k_paths", {**PAIR, "k": 5, "avoid": [3]}, [[1, 2, 4], [1, 5, 6, 4]]),
    ("k_paths", {"source": 2, "target": 4, "k": True}, [[2, 4]]),
    ("k_paths", {**PAIR, "k": 0}, InvalidQuery),
    ("k_paths", {**PAIR, "k": 1.5}, InvalidQuery),
    ("neighbors", {"node": 1}, [2, 3, 5]),
    ("neighbors", {"node": 1, "hops": True, "limit": 2}, [2, 3]),
    ("neighbors", {"node": BIG, "hops": 2, "direction": "in", "avoid": [3]}, [2, 6]),
    ("neighbors", {"node": 1, "limit": 2**70}, [2, 3, 5]),
    ("neighbors", {"node": 1, "hops": 0}, InvalidQuery),
    ("neighbors", {"node": 1, "direction": "up"}, InvalidQuery),
    ("neighbors", {"node": 1, "hops": 2, "budget": 1}, BudgetExceeded),
    ("neighbors", {"node": 77}, UnknownNode),
    ("neighbors", {"node": 1, "max_distance": 2}, TypeError),
    ("count_neighbors", {"node": 1, "hops": 4}, [3, 2, 1, 0]),
    ("count_neighbors", {"node": 1, "hops": 100_001}, LimitExceeded),
    ("common_neighbors", PAIR, [2, 3]),
    ("common_neighbors", {**PAIR, "after": 2}, [3]),
    ("common_neighbors", {"source": 2, "target": 6, "direction": "out"}, [4]),
    ("common_neighbors", {"source": 2, "target": 5, "direction": "in"}, [1]),
    ("common_neighbors", {**PAIR, "direction": "up"}, InvalidQuery),
    ("common_neighbors_from", {"source": 1, "targets": [4, 77, 6], "limit": 1},
        [([2], 2), UNKNOWN, ([5], 1)]),
    ("common_neighbors_from", {"source": 77, "targets": [4]}, UnknownNode),
    ("common_neighbors_from", {"source": 1, "targets": [4], "budget": 0}, BudgetExceeded),
    ("neighbors", {"node": 1, "after": "0", "limit": 1}, [2]),
    ("neighbors", {"node": 1, "after": 4}, [5]),
    ("neighbors", {"node": 1, "after": "x"}, InvalidQuery),
    ("nearest", {"source": 1, "among": [BIG, 6, 4, 77, 9], "k": 2}, [(4, 2), (6, 2)]),
    ("nearest", {"source": 1, "tag": "staff", "k": 5, "avoid": [5]}, [(1, 0), (BIG, 3)]),
    ("nearest", {"source": 8, "tag": "staff"}, []),
    ("nearest", {"source": 1, "tag": "staf"}, InvalidQuery),
    ("nearest", {"source": 1, "tag": "staff", "among": [2]}, InvalidQuery),
    ("nearest", {"source": 1}, InvalidQuery),
    ("nearest", {"source": 77, "tag": "staff"}, UnknownNode),
    ("nearest", {"source": 100, "among": [140], "budget": 0}, BudgetExceeded),
    ("distance", {**PAIR, "types": ["block"]}, 1),
    ("distance", {**PAIR, "types": ["block", "follow"], "avoid_types": ["block"]}, 2),
    ("distance", {**PAIR, "types": ["block"], "avoid_edges": [[1, 4, None, "follow"]]}, 1),
    ("distance", {**PAIR, "types": ["block"], "avoid_edges": [[1, 4, None, "block"]]}, math.inf),
    ("distance", {**PAIR, "avoid_tags": ["hidden"]}, 3),
    ("distance", {"source": 1, "target": BIG, "max_degree": 3}, math.inf),
    ("distance", {**PAIR, "max_degree": 2}, 2),
    ("distance", {**PAIR, "max_degree": -1}, InvalidQuery),
    ("distance", {**PAIR, "types": ["blocks"]}, InvalidQuery),
    ("distance", {**PAIR, "avoid_types": [""]}, InvalidQuery),
    ("distance", {**PAIR, "avoid_tags": ["hiden"]}, InvalidQuery),
    ("suggest", {"node": 1}, [(4, 2), (6, 1)]),
    ("suggest", {"node": 1, "colour": "red"}, TypeError),
    ("random_nodes", {"count": 0}, []),
    ("random_nodes", {"count": -1}, InvalidQuery),
    ("match_nodes", {"text": "13", "limit": 3}, [130, 131, 132]),
    ("match_nodes", {"text": "9007"}, [BIG]),
]  # fmt: skip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fronts") / "index"
    edges = [*((u, v, "follow") for u, v in EDGES), (1, 4, "block")]
    labels = {"type_column": 3, "default_types": ["follow"]}
    labels["tags"] = {"hidden": [2, 3], "staff": [1, 6, BIG]}
    vicinal.build(edges, folder, directed=True, shards=2, hubs=0, alpha=0.01, **labels)
    return folder


def plain(name, value):
    """What a Python method returns, in the form of CALLS."""
    if isinstance(value, vicinal.Answer):
        return value.status.name.lower(), value.distance, value.path
    if name in ("distances", "distances_from", "matrix"):
        return [UNKNOWN if math.isnan(d) else d for d in np.ravel(value).tolist()]
    if name == "nearest":
        return [(answer.target, answer.distance) for answer in value]
    if name == "common_neighbors_from":
        return [UNKNOWN if one.unknown else (one, one.total) for one in value]
    return [plain(name, answer) for answer in value] if name == "query_many" else value


def from_json(name, document):
    """The same, from JSON, whose ids must be strings."""

    def ids(texts):
        assert all(type(text) is str for text in texts or ())
        return texts and list(map(int, texts))

    def distance(answer):
        if answer["status"] == "budget_spent":
            raise BudgetExceeded(answer["lower"], answer["upper"])
        special = {"no_path": math.inf, "farther": FARTHER, "unknown_node": UNKNOWN}
        return special.get(answer["status"], answer["distance"])

    if name == "nearest":
        return [(*ids([one["target"]]), one["distance"]) for one in document["answers"]]
    if name == "common_neighbors_from":
        pages = document["listings"]
        return [UNKNOWN if one["unknown"] else (ids(one["nodes"]), one["total"]) for one in pages]
    if "answers" in document:
        inner = "query" if name == "query_many" else "distance"
        return [from_json(inner, answer) for answer in document["answers"]]
    read = {
        "distance": distance,
        "path": lambda d: [] if distance(d) == FARTHER else ids(d["path"]),
        "query": lambda d: (d["status"], d["distance"], ids(d["path"])),
        "count_paths": lambda d: int(d["count"]),
        "all_paths": lambda d: list(map(ids, d["paths"])),
        "k_paths": lambda d: list(map(ids, d["paths"])),
        "count_neighbors": lambda d: d["counts"],
        "suggest": lambda d: list(zip(ids(d["nodes"]), d["mutual_friends"], strict=True)),
    }
    return read.get(name, lambda d: ids(d["nodes"]))(document)


def over_http(http, verb):
    """Each response is also held to the server's own description of it."""
    api = http.get("openapi.json").body
    validate(api)
    responses = api["components"]["responses"]

    def ask(name, given):
        reply = getattr(http, verb)(name, **given)
        described = api["paths"][f"/v1/{name}"][verb]["responses"][str(reply.status)]
        if "$ref" in described:
            assert reply.body["reason"] in responses[str(reply.status)]["description"]
            schema = api["components"]["schemas"]["Error"]
        else:
            schema = described["content"]["application/json"]["schema"]
        jsonschema.validate(reply.body, {**schema, "additionalProperties": False})
        if reply.status == 200:
            return from_json(name, reply.body)
        if reply.refusal == (422, "BUDGET_SPENT"):
            raise BudgetExceeded(0, 0)
        if "has no parameter" in reply.body["message"]:
            raise TypeError
        raise from_wire(reply.body["message"], reply.body["reason"])

    return ask


def command_for(name, given):
    """None for a call that flags cannot spell."""
    given, flag = {k: v for k, v in given.items() if v is not None}, QUERIES[name].flag
    if "sources" in given or any(len(edge) == 3 for edge in given.get("avoid_edges", ())):
        return None
    nodes = [given.pop(end) for end in QUERIES[name].ends] + given.pop("targets", [])
    nodes += given.pop("among", [])
    words = ["--path"] * (given.pop("path", False) or name == "path")
    words += ["--no-search"] * (not given.pop("search", True))
    if flag:
        own = [
            given.pop(key) for key in ("k", "count", "text") if key in given and name != "nearest"
        ]
        words += [f"--{flag.replace('_', '-')}", *own]
    for key in "avoid", "types", "avoid_types", "avoid_tags":
        words += [word for v in given.pop(key, []) for word in (f"--{key.replace('_', '-')}", v)]
    for u, v, *typed in given.pop("avoid_edges", []):
        words += ["--avoid-typed-edge", u, v, typed[1]] if typed else ["--avoid-edge", u, v]
    words += [word for key, v in given.items() for word in (f"--{key.replace('_', '-')}", v)]
    return [str(int(word) if word is True else word) for word in (*words, "--json", *nodes)]


def by_command(where):
    def ask(name, given):
        result = CliRunner().invoke(command_line, ["query", where, *command_for(name, given)])
        documents = list(map(json.loads, result.stdout.splitlines()))
        if result.exit_code == 2:
            raise InvalidQuery if "Invalid value" in result.stderr else TypeError
        if name == "distances_from":
            return from_json(name, {"answers": documents})
        if result.exception and not (name == "query" and documents):
            raise result.exception
        return from_json(name, documents[0])

    return ask


def by_methods(graph, wait=lambda value: value):
    return lambda name, given: plain(name, wait(getattr(graph, name)(**given)))


@pytest.fixture(scope="module", params=["embedded", "serve direct", "serve grpcio", "up direct"])
def fronts(request, folder):
    if request.param == "embedded":
        yield {"methods": by_methods(vicinal.open(folder)), "command": by_command(str(folder))}
        return
    command, transport = request.param.split()
    with ExitStack() as stack:
        flags = "--transport", transport, "--http-port", 0
        server = stack.enter_context(getattr(servers, command)(folder, *flags))
        http, loop = stack.enter_context(Http(server.http_port)), asyncio.new_event_loop()
        stack.callback(loop.close)
        awaited = AsyncClient(server.address)
        yield {
            "client": by_methods(stack.enter_context(server.client())),
            "async client": by_methods(awaited, loop.run_until_complete),
            "GET": over_http(http, "get"),
            "POST": over_http(http, "post"),
            "command": by_command(server.address),
        }
        loop.run_until_complete(awaited.close())


def test_every_front_ends_every_call_alike(fronts):
    wrong = []
    for name, given, expected in CALLS:
        for front, ask in fronts.items():
            is_flagless = command_for(name, given) is None or (name, expected) == (
                "distances_from",
                UnknownNode,
            )
            if front == "command" and is_flagless:
                continue
            if front == "GET" and any(
                given.get(key) is True for key in ("hops", "k", "limit", "budget")
            ):
                given = {key: 1 if value is True else value for key, value in given.items()}
            try:
                outcome = ask(name, given)
            except (VicinalError, TypeError) as error:
                is_expected = isinstance(expected, type) and isinstance(error, expected)
                outcome = expected if is_expected else error
            if outcome != expected:
                wrong.append((front, name, given, outcome))
    assert not wrong


def test_every_query_is_among_the_calls():
    assert {name for name, *_ in CALLS} == QUERIES.keys()

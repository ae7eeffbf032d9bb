"""A client that is generated from /v1/openapi.json works, and will go on working."""

import importlib
import json
import subprocess
import sys

import pytest

import vicinal
from support import servers
from support.http import Http

# A value for each parameter that some query needs.
GIVEN = {"source": "a", "target": "c", "node": "a", "k": 2, "count": 1, "text": "a"}
GIVEN |= {"sources": ["a"], "targets": ["c"]}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated") / "index"
    edges = [("a", "b", "follow"), ("b", "c", "follow")]
    vicinal.build(edges, folder, shards=1, type_column=3, tags={"staff": ["c"]})
    with servers.serve(folder, "--http-port", 0, "--changes", folder.with_name("log")) as server:
        yield server


@pytest.fixture(scope="module")
def api(server):
    with Http(server.http_port) as http:
        return http.get("openapi.json").body


def objects_in(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from objects_in(inner)


def test_the_description_leaves_nothing_for_a_generator_to_guess(api):
    for schema in objects_in(api["paths"]):
        kinds = schema.get("type")
        kinds = {kinds} if isinstance(kinds, str) else set(kinds or ())
        assert "array" not in kinds or "items" in schema
        assert not kinds & {"integer", "number"} or schema["format"] in ("int64", "double")
        assert "enum" not in schema or kinds


def test_responses_are_open_to_new_keys(api):
    responses = [one["responses"] for one in objects_in(api) if "responses" in one]
    for schema in objects_in([responses, api["components"]["schemas"]]):
        assert schema.get("additionalProperties") is not False


def test_a_generated_python_client(server, api, tmp_path, monkeypatch):
    (tmp_path / "api.json").write_text(json.dumps(api))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    words = "generate --path api.json --config config.json --meta none --fail-on-warning"
    command = [sys.executable, "-m", "openapi_python_client", *words.split()]
    subprocess.run([*command, "--output-path", "generated"], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    models = importlib.import_module("generated.models")
    client = importlib.import_module("generated").Client(
        f"http://127.0.0.1:{server.http_port}", httpx_args={"trust_env": False}
    )

    def call(operation, **given):
        module = importlib.import_module(f"generated.api.default.{operation}")
        return module.sync(client=client, **given)

    with client:
        for path, operations in api["paths"].items():
            name, post = path.removeprefix("/v1/"), operations["post"]
            needed = post["requestBody"]["content"]["application/json"]["schema"]["required"]
            given = {key: GIVEN[key] for key in needed}
            given |= {"tag": "staff"} if name == "nearest" else {}
            body = getattr(models, f"{name.title().replace('_', '')}Body")(**given)
            answers = [call(name, body=body)]
            answers += [call(f"get_{name}", **given)] if "get" in operations else []
            described = post["responses"]["200"]["content"]["application/json"]["schema"]
            for answer in answers:
                assert answer.to_dict().keys() == described["properties"].keys(), answer

        made = call("change", body=models.ChangeBody(add=[["c", "d", None, "follow"]]))
        since = {"at_least": made.revision, "stamp": made.stamp}
        assert call("get_path", source="a", target="d", **since).path == ["a", "b", "c", "d"]
        info = call("get_info")
        assert (info.default_types, info.tags["staff"]) == (["follow"], 1)
        assert call("get_distance", source="a", target="z").reason == "UNKNOWN_NODE"

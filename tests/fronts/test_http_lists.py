"""A list in one value of a URL is read as a list or refused, and never passed over as one id."""

from contextlib import ExitStack
from urllib.parse import urlencode, urlsplit

import pytest

import vicinal
from support import servers
from support.explorer import explorer
from support.http import Http

# The ways from 0 to 9 are through each of these.
BETWEEN = {"integers": [1, 2, 3], "text": ["a", "b", "c", "a,c", '["c"]']}


@pytest.fixture(scope="module")
def callers(tmp_path_factory):
    callers = {}
    with ExitStack() as stack:
        for kind, nodes in BETWEEN.items():
            folder = tmp_path_factory.mktemp(kind) / "index"
            ends = (0, 9) if kind == "integers" else ("0", "9")
            edges = [(end, node) for node in nodes for end in ends]
            vicinal.build(edges, folder, shards=1, tags={"x": nodes[:1], "y": nodes[1:2]})
            flags = "--http-port", 0, "--changes", folder.with_name("log")
            server = stack.enter_context(servers.serve(folder, *flags))
            callers[kind] = stack.enter_context(Http(server.http_port))
        port = urlsplit(stack.enter_context(explorer(folder))).port
        callers["explorer"] = stack.enter_context(Http(port))
        yield callers


def get(http, name, *fields):
    return http.send("GET", f"/v1/{name}?{urlencode([('source', 0), *fields])}")


@pytest.mark.parametrize(
    ("kind", "values", "hidden"),
    [
        ("integers", ["1,2"], {"1", "2"}),
        ("integers", ["1, 77", "3"], {"1", "3"}),
        ("integers", ['[1,"2"]'], {"1", "2"}),
        ("integers", [""], set()),
        ("integers", ["1,"], None),
        ("integers", ["1,x"], None),
        *(
            (kind, values, hidden)
            for kind in ("text", "explorer")
            for values, hidden in [
                (['["a"]'], {"a"}),
                (["b", '["a,c","gone, too"]'], {"b", "a,c"}),
                (["a,c"], {"a,c"}),
                (['["c"]'], {'["c"]'}),
                (["[]"], set()),
                (["a,b"], None),
                (["c", "a,b"], None),
                (["['a']"], None),
                (['[["a"]]'], None),
            ]
        ),
    ],
)
def test_avoid(callers, kind, values, hidden):
    fields = [("target", 9), *(("avoid", value) for value in values)]
    reply = get(callers[kind], "common_neighbors", *fields)
    if hidden is None:
        assert reply.refusal == (400, "INVALID_QUERY")
        assert "once for each id" in reply.body["message"]
    else:
        everyone = set(map(str, BETWEEN.get(kind, BETWEEN["text"])))
        assert set(reply.body["nodes"]) == everyone - hidden


def test_a_single_pair_and_the_other_lists(callers):
    http = callers["integers"]
    assert get(http, "path", ("target", 9), ("avoid", "1,2")).body["path"] == ["0", "3", "9"]
    for name, key in ("distances_from", "targets"), ("nearest", "among"):
        reply = get(http, name, (key, "1,9"), *[("k", 2)] * (key == "among"))
        assert [answer["distance"] for answer in reply.body["answers"]] == [1, 2]
    for field in ("avoid_tags", "x,y"), ("avoid_edges", "0,1,0,2"), ("avoid_edges", "[[0,1]]"):
        assert get(http, "path", ("target", 9), field).refusal == (400, "INVALID_QUERY")


def test_text_ids_with_commas_may_be_unknown_or_new(callers):
    http = callers["text"]
    [answer] = get(http, "distances_from", ("targets", "p,q")).body["answers"]
    assert answer["unknown"] == "p,q"
    assert get(http, "nearest", ("among", "p,q")).status == 400
    revision = http.post("change", add=[["0", "p,q"]]).body["revision"]
    [answer] = get(http, "nearest", ("among", "p,q"), ("at_least", revision)).body["answers"]
    assert answer["target"] == "p,q"

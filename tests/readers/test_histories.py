"""Rows that are not present edges of one kind."""

import json
import shlex

import click
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from vicinal.cli.reading import graph_options

STREAM = "".join(
    json.dumps({"did": u, "time_us": 1725911162329308 + i, "commit": {"record": {"subject": v}}})
    + "\n"
    for i, (u, v) in enumerate([("ann", "bo"), ("bo", "cy"), ("cy", "di")])
)
EXPORT = """creationDate|deletionDate|explicitlyDeleted|Person1Id|Person2Id
2011-03-01|2019-12-30|false|1|2
2011-05-01|2012-01-09|true|1|3
"""


def test_a_time_stamp_is_no_target(read, refusal):
    assert "--target-column" in refusal(STREAM)
    assert "times, not ids" in refusal('{"did": "ann", "time_us": 1725911162329308}\n')
    assert "as in a.b" in refusal(STREAM, source_column="did", target_column="commit")
    for rest in "", '{"did": "x", "commit": null}\n', '{"did": "x", "commit": 7}\n':
        ends = {"source_column": "did", "target_column": "commit.record.subject"}
        assert len(read(STREAM + rest, drop_missing=True, **ends).edges) == 3


def test_konect_removes_in_the_order_of_time(read):
    rows = "1 2 +1 10\n1 4 -1 40\n1 4 +1 30\n2 3 -1 5\n2 3 +1 6\n"
    assert read("% asym unweighted\n" + rows).edges == {(1, 2), (2, 3)}
    assert read("% asym dynamic\n" + rows, weight=True).weights == {(1, 2): 1, (2, 3): 1}
    assert len(read("% asym signed\n" + rows).edges) == 3


@pytest.mark.parametrize(
    "content",
    [
        EXPORT,
        "from,to,deleted_at\n1,2,\n1,3,2020-01-05\n",
        "from,to,deleted_at\n1,2,NULL\n1,2,\\N\n1,3,2020-01-05\n",
        "from,to,Is Active\n1,2,t\n1,3,f\n",
        "from,to,status\n1,2,accepted\n1,3,pending\n",
        "from,to,op,ts\n1,3,d,9\n1,2,c,1\n1,3,c,2\n",
        "from,to,action\n1,3,join\n1,2,join\n1,3,remove\n",
        "from,to,x\n1,3,follow\n1,2,block\n1,3,unfollow\n",
        "1 3 add\n1 2 add\n1 3 remove\n",
        '{"from": 1, "to": 2, "m": {"deleted": false}}\n'
        '{"from": 1, "to": 3, "m": {"deleted": true}}',
        nx.Graph([(1, 2, {}), (1, 3, {"deleted_at": "2020-01-05"})]),
    ],
)
def test_the_cure_in_a_warning_works(read, content):
    [warning] = read(content).summary.warnings
    command = click.command()(graph_options(lambda reading: reading))
    options = command.main(shlex.split(warning.rpartition("pass ")[2]), standalone_mode=False)
    found = read(content, **vars(options))
    assert (found.edges, found.summary.warnings) == ({(1, 2)}, {})


def test_warnings_name_the_columns(read):
    assert "'deletionDate' and column 3 'explicitlyDeleted'" in read(EXPORT).said
    said = read("source,target,type\nann,bo,follow\nann,cy,block\n").said
    assert "column 3 'type' has 'block', 'follow'" in said
    assert "--type-column type" in said
    late = "from,to,deleted_at\n" + "1,2,\n" * 3000 + "1,3,2020-01-05\n"
    assert "--where deleted_at=" in read(late).said
    events = "from,to,type\n1,2,follow\n1,2,unfollow\n"
    assert "--event-column type" in read(events, type_column="type").said


@pytest.mark.parametrize(
    "content",
    [
        "from,to,type\n1,2,follow\n2,3,follow\n",
        "Source,Target,Type\n1,2,Directed\n2,3,Undirected\n",
        "from,to,deleted_at\n1,2,\n2,3,\n",
        "from,to,lines_deleted,user_type,state\n1,2,0,a,NY\n2,3,9,b,CA\n",
        "1 2 -1\n2 3 5\n3 4 1\n",
    ],
)
def test_ordinary_files_get_no_warning(read, content):
    assert not read(content).summary.warnings


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", [None, "t"])
def test_the_last_event_counts(read, directed, kind):
    random = np.random.default_rng(2)
    frame = pd.DataFrame(random.integers(0, 6, (600, 5)), columns=["u", "v", "t", "w", "at"])
    frame["op"] = random.choice(["create", "DELETE"], len(frame))
    frame["at"] = pd.to_datetime(frame["at"], unit="D", utc=directed)
    options = {"event_column": "op", "time_column": "at", "type_column": kind, "weight": "w"}
    found = read(frame, directed=directed, **options)
    frame = frame[frame.u != frame.v].astype({"t": str}).sort_values("at", kind="stable")
    if not directed:
        frame = frame.assign(u=np.minimum(frame.u, frame.v), v=np.maximum(frame.u, frame.v))
    last = frame.groupby([*"uvt"] if kind else [*"uv"]).last()
    assert (found.typed or found.weights) == last[last.op == "create"].w.to_dict()


def test_events_that_need_a_word(read, refusal):
    assert "line 1: the event 'join'" in refusal("1 2 join\n", event_column=3)
    assert "the time 'May'" in refusal("1 2 add May\n", event_column=3, time_column=4)
    assert "which type" in refusal("1 2 a\n1 2 delete\n", event_column=3, type_column=3)
    late = "from,to,op,ts\n1,2,del,2020-01-05 10:00\n1,2,add,2020-01-05T11:00+02:00\n"
    assert "--time-column ts" in read(late, event_column="op").said
    assert not read(late, event_column="op", time_column="ts").edges
    lost = read("from,to,op\n1,2,add\n1,,del\n", event_column="op", drop_missing=True)
    assert "1 removal had a missing cell" in lost.said


def test_where_takes_none_and_false(read):
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "gone": [None, 5], "off": [False, True]})
    assert read(frame, where={"gone": None, "off": False}).edges == {(1, 2)}

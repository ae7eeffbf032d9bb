"""The table of errors: what a server sends, and the class that each client raises for it."""

import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import grpc
import pytest

import vicinal
import vicinal_client as vc
from support.clients import CLIENTS
from support.servers import serve
from vicinal.serving.errors import ServerError
from vicinal.serving.http import statuses
from vicinal_client.errors import REASON_KEY, from_wire
from vicinal_client.stubs import vicinal_pb2_grpc

TABLE = {
    "UNKNOWN_NODE": ("NOT_FOUND", vc.UnknownNode),
    "INVALID_QUERY": ("INVALID_ARGUMENT", vc.InvalidQuery),
    "LIMIT_EXCEEDED": ("OUT_OF_RANGE", vc.LimitExceeded),
    "ZERO_WEIGHT_CYCLE": ("FAILED_PRECONDITION", vc.ZeroWeightCycle),
    "FOLD_NEEDED": ("FAILED_PRECONDITION", vc.FoldNeeded),
    "REJECTED": ("FAILED_PRECONDITION", vc.Rejected),
    "HISTORY_CHANGED": ("ABORTED", vc.HistoryChanged),
    "DISK_FULL": ("RESOURCE_EXHAUSTED", vc.DiskFull),
    "BUDGET_SPENT": ("RESOURCE_EXHAUSTED", vc.BudgetExceeded),
    "OVERLOADED": ("RESOURCE_EXHAUSTED", vc.Overloaded),
    "UNAVAILABLE": ("UNAVAILABLE", vc.Unavailable),
    "DEADLINE_EXCEEDED": ("DEADLINE_EXCEEDED", vc.DeadlineExceeded),
    "CANCELLED": ("CANCELLED", vc.Cancelled),
    "UNAUTHENTICATED": ("UNAUTHENTICATED", vc.Unauthenticated),
    "PERMISSION_DENIED": ("PERMISSION_DENIED", vc.PermissionDenied),
    "INTERNAL": ("INTERNAL", vc.VicinalError),
}
WITH_NO_REASON = {
    "INVALID_ARGUMENT": vc.InvalidQuery,
    "OUT_OF_RANGE": vc.LimitExceeded,
    "RESOURCE_EXHAUSTED": vc.Overloaded,
    "UNAVAILABLE": vc.Unavailable,
    "DEADLINE_EXCEEDED": vc.DeadlineExceeded,
    "CANCELLED": vc.Cancelled,
    "UNAUTHENTICATED": vc.Unauthenticated,
    "PERMISSION_DENIED": vc.PermissionDenied,
    "UNIMPLEMENTED": vc.Rejected,  # The server is too old for the call.
}
CODES = [code.name for code in grpc.StatusCode if code is not grpc.StatusCode.OK]


class Failing(vicinal_pb2_grpc.VicinalServiceServicer):
    """Fails with the source as its code, and the target, unless that is "-", as its reason."""

    def Distance(self, request, context):
        if request.target != "-":
            context.set_trailing_metadata([(REASON_KEY, request.target)])
        context.abort(grpc.StatusCode[request.source], "the cause")


@pytest.fixture(params=CLIENTS)
def client(request):
    server = grpc.server(ThreadPoolExecutor(2), options=[("grpc.so_reuseport", 0)])
    vicinal_pb2_grpc.add_VicinalServiceServicer_to_server(Failing(), server)
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    with CLIENTS[request.param](address, retry_seconds=0) as client:
        yield client
    server.stop(0).wait()


def raised(client, code, reason="-"):
    with pytest.raises(vc.VicinalError) as failure:
        client.distance(code, reason)
    return type(failure.value)


def test_each_reason_has_its_class(client):
    for reason, (code, kind) in TABLE.items():
        assert (raised(client, code, reason), kind.code, kind.reason) == (kind, code, reason)
        assert type(from_wire("as in a stream, which has no code", reason)) is kind


def test_a_code_alone_never_gives_a_class_that_says_more(client):
    for code in CODES:
        assert raised(client, code) is WITH_NO_REASON.get(code, vc.VicinalError), code


def test_an_unknown_reason_is_not_taken_for_another_of_its_code(client):
    assert {raised(client, code, "OF_A_LATER_RELEASE") for code in CODES} == {vc.VicinalError}


def family(kind):
    return {kind}.union(*map(family, kind.__subclasses__()))


def test_the_table_has_all_that_a_server_can_send():
    assert ServerError in family(vc.VicinalError)
    for kind in family(vc.VicinalError):
        if kind.__module__ == statuses.__name__:  # Only the HTTP front sends these.
            continue
        code, public = TABLE[kind.reason]
        assert kind.code == code and issubclass(kind, public), kind
    sources = [
        path.read_text()
        for package in (vicinal, vc)
        for path in Path(package.__file__).parent.rglob("*.py")
    ]
    stated = re.findall(r'^ +(?:code, reason|code = reason) = .*"(\w+)"$', "\n".join(sources), re.M)
    assert {*stated, "INTERNAL"} == set(TABLE)


@pytest.mark.parametrize("kind", CLIENTS)
def test_a_change_to_a_replaced_log_is_rejected(tmp_path, kind):
    index, log = tmp_path / "index", tmp_path / "log"
    vicinal.build([(1, 2)], index).close()
    with (
        serve(index, "--changes", log) as server,
        CLIENTS[kind](server.address) as client,
        vicinal.open(index, changes=log) as embedded,
    ):
        with closing(sqlite3.connect(log, timeout=60)) as connection, connection:
            connection.execute("UPDATE vicinal_log SET id = 'another'")
        for graph in client, embedded:
            with pytest.raises(vc.Rejected, match="replaced"):
                graph.change(add=[(2, 3)])

"""More calls than a server can take. On `direct` alone, as grpcio sheds some before any handler."""

from collections import Counter

from soak import overload
from support import servers
from support.fleet import ONE_PAIR, Guarded
from vicinal_client.stubs import vicinal_pb2 as pb


def test_every_refusal_is_overloaded_and_counted(known):
    with servers.up(known.folder, "--max-bulk-calls", overload.CALLERS_WITH_BATCHES) as cluster:
        report = overload.run(cluster, known, seconds=1, bulk_share=0.2)
    assert overload.is_sound(report), report
    assert report["outcomes"]["answered"] and report["outcomes"]["OVERLOADED"]


def test_searches_that_wait_take_only_half_the_places(known):
    search = pb.CountPathsRequest(source="5", target="900")
    flags = "--max-calls", 20, "--max-searches", 1
    with Guarded("serve", known, "direct", *flags) as server, server.peer() as peer:
        peer.settle()
        calls = [peer.start("CountPaths", search) for _ in range(20)]
        peer.finish(*calls)
        assert Counter(call.code for call in calls) == {"OK": 10, "RESOURCE_EXHAUSTED": 10}
        assert "10 searches" in calls[-1].message
        server.wait_in_flight("searches", 0)
        assert peer.call("Distance", ONE_PAIR).code == "OK"

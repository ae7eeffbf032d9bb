"""More calls than a server can take. On `direct` alone, as grpcio sheds some before any handler."""

from collections import Counter

from soak import overload
from support import servers
from support.fleet import ONE_PAIR, Guarded
from vicinal_client.stubs import vicinal_pb2 as pb


def test_short_overload_run(known):
    with servers.up(known.folder) as cluster:
        report = overload.run(cluster, known, seconds=0.6, bulk_share=0.2)
    assert overload.is_sound(report) and report["outcomes"]["answered"], report


def test_refusals_are_counted_and_searches_take_only_half_the_places(known):
    search = pb.CountPathsRequest(source="5", target="900")
    flags = "--max-calls", 20, "--max-searches", 1
    with Guarded("serve", known, "direct", *flags) as server, server.peer() as peer:
        peer.settle()
        calls = [peer.start("CountPaths", search) for _ in range(30)]
        peer.finish(*calls)
        assert Counter(call.code for call in calls) == {"OK": 10, "RESOURCE_EXHAUSTED": 20}
        assert "10 searches" in calls[19].message and "20 calls" in calls[20].message
        assert {call.trailers["vicinal-reason"] for call in calls[10:]} == {"OVERLOADED"}
        assert server.metric("vicinal_call_seconds_count", outcome="OVERLOADED") == 20
        server.wait_in_flight("searches", 0)
        assert peer.call("Distance", ONE_PAIR).code == "OK"

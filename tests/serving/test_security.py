"""TLS, tokens, and who may reload or fetch."""

from contextlib import ExitStack

import grpc
import pytest

import vicinal_client as vc
from support import servers
from support.certificates import NAME, identity
from support.traffic import NO_PROXY


def test_mutual_tls_and_tokens_on_both_hops(old, new, tmp_path):
    (cert, key), (stranger, strangers_key) = identity(tmp_path, "ours"), identity(tmp_path, "other")
    (tmp_path / "tokens").write_text("first-secret\nsecond-secret\n")
    env = {"VICINAL_CLUSTER_TOKEN": "cluster-secret"}
    tls = "--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert
    hop = "--shard-ca", cert, "--shard-server-name", NAME
    trusting = {"ca": cert, "server_name": NAME}
    with ExitStack() as stack:
        shards = [
            stack.enter_context(servers.shard(old.folder, n, *tls, env=env)) for n in range(2)
        ]
        places = [shard.address for shard in shards]
        nameless = stack.enter_context(
            servers.router(old.folder, places, *hop, env=env, wait=False)
        )
        flags = (
            *tls,
            *hop,
            "--shard-cert",
            cert,
            "--shard-key",
            key,
            "--token-file",
            tmp_path / "tokens",
        )
        router = stack.enter_context(servers.router(old.folder, places, *flags, env=env))
        assert router.get("/readyz")[0] == shards[0].get("/readyz")[0] == 200
        servers.wait_until(lambda: nameless.events("not ready"))

        with router.client(**trusting, cert=cert, key=key, token="second-secret") as client:
            assert client.distance(1, 2) == old.distances[1, 2]
        for token in None, "first", "cluster-secret":
            with router.client(**trusting, cert=cert, key=key, token=token) as client:
                for ask in client.info, lambda: list(client.stream([(1, 2)])):
                    with pytest.raises(vc.Unauthenticated):
                        ask()
        for settings in {}, trusting, {**trusting, "cert": stranger, "key": strangers_key}:
            with (
                router.client(**settings, token="first-secret") as client,
                pytest.raises(vc.Unavailable),
            ):
                client.info()

        words = new.folder, "--ca", cert, "--cert", cert, "--key", key, "--server-name", NAME
        denied = router.reload(*words, env={"VICINAL_CLUSTER_TOKEN": "first-secret"})
        assert "needs the cluster token" in denied.stderr
        assert new.id in router.reload(*words, env=env).stdout
        assert "secret" not in router.log() + router.get("/metrics")[1] + shards[0].log()


def test_by_default_an_ordinary_caller_can_neither_reload_nor_fetch(front):
    def denied(address, kind, method, request):
        with (
            grpc.insecure_channel(address, NO_PROXY) as channel,
            pytest.raises(grpc.RpcError) as caught,
        ):
            list(getattr(channel, kind)(method)(request, timeout=20))
        return caught.value.code() is grpc.StatusCode.PERMISSION_DENIED

    assert denied(front.address, "unary_unary", "/vicinal.admin.v1.AdminService/Reload", b"")
    for child in front.events("child started"):
        if child["child"].startswith("shard"):
            exchange = "/vicinal.shard.v1.ShardService/Exchange"
            assert denied(f"127.0.0.1:{child['port']}", "stream_stream", exchange, iter([]))


def test_mistakes_stop_a_server_before_it_listens(old, tmp_path):
    (cert, key), (_, other_key) = identity(tmp_path, "ours"), identity(tmp_path, "other")
    (tmp_path / "empty").touch()
    everywhere = "--host", "0.0.0.0"
    mistakes = {
        "or --insecure": ("serve", *everywhere),
        "--cluster-token-file": ("shard", "--number", 0, *everywhere, "--insecure"),
        "go together": ("serve", "--tls-cert", cert),
        "are not a PEM certificate": ("up", "--tls-cert", cert, "--tls-key", other_key),
        "needs --tls-cert": ("serve", "--tls-client-ca", cert),
        "holds no PEM certificate": ("router", "--shards", "127.0.0.1:1", "--shard-ca", key),
        "must hold a token": ("serve", "--token-file", tmp_path / "empty"),
    }
    for words, command in mistakes.items():
        failed = servers.vicinal(*command, old.folder, "--port", 0)
        assert failed.returncode == 1 and words in failed.stderr, failed.stderr
        assert failed.stderr.count("\n") == 1

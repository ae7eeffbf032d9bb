"""Calls through nginx's `grpc_pass`, which has an HTTP/2 client of its own."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

import vicinal_client as vc
from support import servers
from support.fleet import TOKEN

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path temp;
    fastcgi_temp_path temp;
    proxy_temp_path temp;
    scgi_temp_path temp;
    uwsgi_temp_path temp;
    client_max_body_size 0;
    upstream vicinal {{ server {upstream}; keepalive 4; }}
    server {{
        listen 127.0.0.1:{port} http2;
        location / {{ grpc_pass grpc://vicinal; }}
    }}
}}
"""


@contextmanager
def nginx(folder, upstream):
    port, log = servers.free_port(), folder / "error.log"
    (folder / "nginx.conf").write_text(CONFIGURATION.format(upstream=upstream, port=port))
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", log]) as proxy:
        try:
            servers.wait_until(lambda: proxy.poll() or (folder / "nginx.pid").exists())
            assert proxy.poll() is None, log.read_text()
            yield f"127.0.0.1:{port}"
        finally:
            proxy.terminate()
    assert "[error]" not in log.read_text()


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_calls_streams_and_errors_pass_through(server, tmp_path):
    distances, pairs = server.index.distances, [(n % 1000, n // 10) for n in range(10_000)]
    with nginx(tmp_path, server.address) as address, vc.Client(address, token=TOKEN) as client:
        for _ in range(2):  # The second time, on connections that nginx has kept.
            assert server.index.is_shortest_path(client.path(5, 900), 5, 900)
            assert client.distances(*zip(*pairs, strict=True)) == [distances[p] for p in pairs]
            streamed = [answer.distance for answer in client.stream(pairs[:200])]
            assert streamed == [distances[pair] for pair in pairs[:200]]
            with pytest.raises(vc.UnknownNode, match="é%"):
                client.distance(1, "é%" * 100_000)
            with pytest.raises(vc.InvalidQuery, match="max_distance"):
                client.distance(1, 2, max_distance="far")
            with vc.Client(address) as stranger, pytest.raises(vc.Unauthenticated):
                stranger.info()

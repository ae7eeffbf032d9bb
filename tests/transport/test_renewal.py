"""Certificates and token files are read again when they change, and TLS survives bad peers."""

import shutil
import socket
import ssl
from contextlib import ExitStack, suppress

import pytest

import vicinal_client as vc
from support import servers
from support.certificates import NAME, identity
from support.peer import PREFACE


class Secrets:
    """A folder whose files all change at once, by a symbolic link, as Kubernetes changes them."""

    def __init__(self, root):
        self._root, self._live = root, root / "live"
        self.cert, self.key = self._live / "tls.crt", self._live / "tls.key"
        self.token, self.cluster_token = self._live / "token", self._live / "cluster-token"

    def issue(self, label):
        """Returns the settings of a client that has the new secrets, and only those."""
        (folder := self._root / label).mkdir()
        cert, key = identity(self._root, label)
        shutil.copy(cert, folder / self.cert.name)
        shutil.copy(key, folder / self.key.name)
        (folder / self.token.name).write_text(f"secret-{label}\n")
        (folder / self.cluster_token.name).write_text(f"cluster-secret-{label}\n")
        (self._root / "next").symlink_to(folder)
        (self._root / "next").replace(self._live)
        return {
            "ca": cert,
            "cert": cert,
            "key": key,
            "server_name": NAME,
            "token": f"secret-{label}",
        }

    def flags(self):
        tls = "--tls-cert", self.cert, "--tls-key", self.key, "--tls-client-ca", self.cert
        return *tls, "--cluster-token-file", self.cluster_token


def outcome(server, settings):
    """Of a call on a new connection: the distance, or the class of the error."""
    with server.client(**settings, timeout=1) as client:
        try:
            return client.distance(1, 999)
        except vc.VicinalError as error:
            return type(error)


def complaints(server, file):
    lines = server.log().splitlines()
    return [line for line in lines if file.name in line and '"level": "info"' not in line]


def test_renewed_files_are_used_and_broken_ones_are_not(known, transport, tmp_path):
    secrets, right = Secrets(tmp_path), known.distances[1, 999]
    old = secrets.issue("old")
    flags = "--transport", transport, *secrets.flags(), "--token-file", secrets.token
    with servers.serve(known.folder, *flags) as server, server.client(**old) as connected:
        assert connected.distance(1, 999) == right

        new = secrets.issue("new")
        servers.wait_until(lambda: outcome(server, new) == right)
        assert outcome(server, {**new, "token": old["token"]}) is vc.Unauthenticated
        stranger = {**new, "cert": old["cert"], "key": old["key"]}
        assert outcome(server, stranger) in (vc.Unavailable, vc.DeadlineExceeded)
        with pytest.raises(vc.Unauthenticated):  # So the old connection still stands.
            connected.info()

        for file, broken in (secrets.key, old["key"].read_text()), (secrets.token, "\n"):
            file.write_text(broken)
            servers.wait_until(lambda file=file: outcome(server, new) and complaints(server, file))
        secrets.cert.unlink()
        servers.wait_until(lambda: outcome(server, new) == right)

        mended = secrets.issue("mended")
        servers.wait_until(lambda: outcome(server, mended) == right)
        assert "secret-" not in server.log()


def test_a_router_reaches_its_shards_with_renewed_files(known, transport, tmp_path):
    secrets, right = Secrets(tmp_path), known.distances[1, 999]
    secrets.issue("old")
    flags = "--transport", transport, *secrets.flags()
    hop = "--shard-ca", secrets.cert, "--shard-cert", secrets.cert, "--shard-key", secrets.key
    with ExitStack() as stack:
        shards = [stack.enter_context(servers.shard(known.folder, n, *flags)) for n in range(2)]
        places = [shard.address for shard in shards]
        router = servers.router(known.folder, places, *flags, *hop, "--shard-server-name", NAME)
        stack.enter_context(router)

        new = secrets.issue("new")
        shards[0].stop()
        shards[0].start().ready()
        servers.wait_until(lambda: outcome(router, new) == right)
        servers.wait_until(lambda: router.get("/readyz")[0] == 200)
        with router.client(**new) as client:
            assert client.distances_from(1, range(1000)) == known.distances[1].tolist()


def test_bad_peers_of_a_tls_port_leave_no_traceback(known, transport, tmp_path):
    cert, key = identity(tmp_path, "ours")
    flags = "--transport", transport, "--tls-cert", cert, "--tls-key", key
    context = ssl.create_default_context(cafile=cert)
    with servers.serve(known.folder, *flags) as server:
        for data in b"", b"\x16\x03\x01\x02\x00\x01", PREFACE, b"GET / HTTP/1.1\r\n\r\n":
            with socket.create_connection(("127.0.0.1", server.port), 60) as wire:
                wire.sendall(data)
                wire.shutdown(socket.SHUT_WR)
                with suppress(ConnectionError):
                    while wire.recv(4096):
                        pass
        for protocol in "http/1.1", "h2":
            context.set_alpn_protocols([protocol])
            with (
                socket.create_connection(("127.0.0.1", server.port), 60) as wire,
                suppress(ssl.SSLError, ConnectionError),
                context.wrap_socket(wire, server_hostname=NAME) as secured,
            ):
                assert secured.selected_alpn_protocol() == ("h2" if protocol == "h2" else None)
                secured.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
                while secured.recv(4096):
                    pass
        with server.client(ca=cert, server_name=NAME) as client:
            assert client.distance(1, 2) == known.distances[1, 2]

"""Calls of the HTTP API, on the standard library."""

import http.client
import json
import socket
import ssl
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlencode

JSON = {"Content-Type": "application/json"}


class Reply(NamedTuple):
    status: int
    body: dict
    headers: http.client.HTTPMessage

    @property
    def refusal(self):
        return self.status, self.body["reason"]


class Http:
    """One connection, which is kept alive."""

    def __init__(self, port, token=None, tls=None, host="127.0.0.1"):
        kind = http.client.HTTPSConnection if tls else http.client.HTTPConnection
        self.connection = kind(host, port, timeout=60, **{"context": tls} if tls else {})
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def send(self, method, path, body=None, headers=None):
        self.connection.request(method, path, body, self._headers | (headers or {}))
        response = self.connection.getresponse()
        assert response.headers["Content-Type"] == "application/json"
        text = response.read()
        document = None if method == "HEAD" else json.loads(text)
        return Reply(response.status, document, response.headers)

    def get(self, name, **parameters):
        fields = [
            (key, item if isinstance(item, str) else json.dumps(item))
            for key, value in parameters.items()
            for item in (value if isinstance(value, list) else [value])
            if item is not None
        ]
        return self.send("GET", f"/v1/{name}?{urlencode(fields)}")

    def post(self, name, **parameters):
        return self.send("POST", f"/v1/{name}", json.dumps(parameters), JSON)


def trusting(cert, protocol="http/1.1"):
    """A client's TLS context for a server with this certificate."""
    context = ssl.create_default_context(cafile=cert)
    context.check_hostname = False
    context.set_alpn_protocols([protocol])
    return context


def exchange(port, *pieces):
    """All that the server says before it hangs up."""
    heard = b""
    with socket.create_connection(("127.0.0.1", port), 60) as wire, suppress(ConnectionError):
        for piece in pieces:
            wire.sendall(piece)
        while data := wire.recv(1 << 16):
            heard += data
    return heard

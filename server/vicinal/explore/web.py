"""The page and its queries over HTTP. It only reads, and only for this machine's browser."""

from __future__ import annotations

import json
import re
import socketserver
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qs

from vicinal.explore import connection
from vicinal_client import errors

if TYPE_CHECKING:
    from vicinal.embedded import Index
    from vicinal_client import Client

HOST = "127.0.0.1"

# Any port, as a tunnel may change it. Another name is a site that has pointed its own at loopback.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)

_FILES = {
    "/": ("index.html", "text/html"),
    "/explore.css": ("explore.css", "text/css"),
    "/explore.js": ("explore.js", "text/javascript"),
    "/drawing.js": ("drawing.js", "text/javascript"),
}

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

_SOCKET_SECONDS = 30


class Explorer(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, graph: Index | Client, port: int) -> None:
        self.graph = graph
        super().__init__((HOST, port), _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: Explorer
    timeout = _SOCKET_SECONDS

    def handle(self) -> None:
        with suppress(ConnectionError):  # The browser has moved on.
            super().handle()

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            self._send(HTTPStatus.FORBIDDEN, "text/plain", b"Open this page at 127.0.0.1.\n")
        elif path in _FILES:
            name, kind = _FILES[path]
            page = resources.files("vicinal.explore") / "page" / name
            self._send(HTTPStatus.OK, kind, page.read_bytes())
        elif path not in _QUERIES:
            self._send(HTTPStatus.NOT_FOUND, "text/plain", b"There is only the page at /.\n")
        elif self.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
            self._send(HTTPStatus.FORBIDDEN, "text/plain", b"Another site may not query.\n")
        else:
            try:
                body = _QUERIES[path](self.server.graph, parse_qs(query, keep_blank_values=True))
            except errors.VicinalError as error:
                body = {"error": _sentence(error)}
            self._send(HTTPStatus.OK, "application/json", json.dumps(body).encode())

    def log_message(self, *_: Any, **__: Any) -> None:
        """Queries are not logged."""

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


def _graph(graph: Index | Client, _: dict[str, list[str]]) -> dict[str, Any]:
    info = graph.info()
    return {name: getattr(info, name) for name in ("nodes", "edges", "directed", "weighted")}


def _random(graph: Index | Client, _: dict[str, list[str]]) -> dict[str, Any]:
    nodes = graph.random_nodes(2)
    if not nodes:
        return {"error": "The graph has no nodes left."}
    return {"source": str(nodes[0]), "target": str(nodes[-1])}


def _connection(graph: Index | Client, fields: dict[str, list[str]]) -> dict[str, Any]:
    tails, heads = fields.get("avoid_from", []), fields.get("avoid_to", [])
    if "source" not in fields or "target" not in fields or len(tails) != len(heads):
        return {"error": "This address is not whole: type the two ids again."}
    edges = list(zip(tails, heads, strict=True))
    ends = fields["source"][0], fields["target"][0]
    return connection.describe(graph, *ends, fields.get("avoid", []), edges)


_QUERIES = {"/api/graph": _graph, "/api/random": _random, "/api/connection": _connection}


def _sentence(error: errors.VicinalError) -> str:
    if isinstance(error, errors.UnknownNode):
        return f"“{error.node}” is not in the graph."
    if isinstance(error, errors.Unavailable):
        return "The server, or one of its shards, cannot be reached. Try again once it is up."
    if isinstance(error, errors.Unauthenticated):
        return "The server needs a valid token: start vicinal explore with --token-file."
    if isinstance(error, errors.DeadlineExceeded):
        return f"There was no answer within {connection.TIMEOUT_SECONDS:g} seconds."
    return f"The query failed: {error}."

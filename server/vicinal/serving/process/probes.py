"""Metrics, liveness and readiness over plain HTTP, so that probes work with TLS on."""

import asyncio
import socketserver
import threading
from collections.abc import Coroutine
from contextlib import ExitStack
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from vicinal.serving import addresses, metrics
from vicinal.serving.process import ports
from vicinal.serving.role import Readiness, Role

_SECONDS = 5.0
_NEEDED = {"/readyz": Readiness.FULL, "/readyz?partial": Readiness.PARTIAL}


async def _page(role: Role, path: str) -> tuple[HTTPStatus, bytes]:
    if path.partition("?")[0] == "/metrics":
        return HTTPStatus.OK, metrics.Page(await role.metrics()).text()
    if path == "/healthz":
        return HTTPStatus.OK, b"alive\n"
    if path not in _NEEDED:
        return HTTPStatus.NOT_FOUND, b"try /metrics, /healthz or /readyz\n"
    if await role.readiness() >= _NEEDED[path]:
        return HTTPStatus.OK, b"ready\n"
    return HTTPStatus.SERVICE_UNAVAILABLE, b"not ready\n"


def serve(role: Role, host: str, port: int) -> str:
    """Returns the address. Each page is made on the event loop, so a stuck loop is not alive."""
    loop = asyncio.get_running_loop()

    def on_loop(work: Coroutine[Any, Any, tuple[HTTPStatus, bytes]]) -> tuple[HTTPStatus, bytes]:
        return asyncio.run_coroutine_threadsafe(work, loop).result(_SECONDS)

    class Handler(BaseHTTPRequestHandler):
        timeout = _SECONDS

        def do_GET(self) -> None:
            status, body = on_loop(_page(role, self.path))
            self.send_response(status)
            self.send_header("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any, **__: Any) -> None:
            """Probes are not news."""

    class Listener(socketserver.ThreadingTCPServer):
        daemon_threads = True

        def handle_error(self, *_: Any, **__: Any) -> None:
            """The prober sees a closed connection, and nobody else needs to know."""

    with ExitStack() as reserved:
        port = ports.reserve(host, port, reserved, "--metrics-port")
        for place in addresses.local(host):
            listener = Listener((place, port), Handler, bind_and_activate=False)
            listener.socket.close()
            listener.socket = addresses.bind(place, port)
            listener.server_activate()
            threading.Thread(target=listener.serve_forever, args=(3600,), daemon=True).start()
    return addresses.join(host, port)

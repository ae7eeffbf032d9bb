"""The page, and the queries of /v1 for it. It only reads, and only for this machine's browser."""

from __future__ import annotations

import asyncio
import signal
from collections.abc import Callable
from functools import partial
from importlib import resources
from typing import TYPE_CHECKING, Any

from aiohttp import web

from vicinal.serving.http import parameters, url_lists
from vicinal.serving.http.call import HttpCall
from vicinal.serving.http.front import Front, Read
from vicinal.serving.http.methods import METHODS, Method
from vicinal.serving.http.served import info_document
from vicinal.serving.http.statuses import encoded
from vicinal.serving.settings import Settings
from vicinal_client.limits import MAX_REQUEST_BYTES

if TYPE_CHECKING:
    from vicinal.embedded import Index
    from vicinal_client import Client

_KINDS = {"html": "text/html", "css": "text/css", "js": "text/javascript"}

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

# The Python methods of the others return less than their JSON has.
_NAMES = {"info", "query", "query_many"} | {
    n for n, m in METHODS.items() if m.query and m.query.flag
}


def _without_stamp(method: Method) -> Method:
    """The Python methods take none, and the explorer makes no change that would give one."""
    return method._replace(parameters={n: p for n, p in method.parameters.items() if n != "stamp"})


class GraphBackend:
    """Any token stays with the client, and never reaches the page."""

    methods = tuple(_without_stamp(m) for m in METHODS.values() if m.name in _NAMES)
    needs_token = False

    def __init__(self, graph: Index | Client) -> None:
        self._graph = graph

    def screen(self, method: Method, call: HttpCall) -> int:
        return MAX_REQUEST_BYTES

    async def take(self, method: Method, call: HttpCall, read: Read, size: int) -> None:
        call.respond(encoded(await asyncio.to_thread(self._document, method, read())))

    def _document(self, method: Method, given: dict[str, Any]) -> dict[str, Any]:
        if method.query is None:
            return info_document(self._graph.info(**given))
        if url_lists.Unresolved in map(type, given.values()):
            given = url_lists.resolved(given, self._graph.info().integer_ids, self._is_node)
        arguments, _ = parameters.split(method, given)
        value = getattr(self._graph, method.name)(**given | arguments)
        return method.query.document(arguments, value)

    def _is_node(self, text: str) -> bool:
        return self._graph.query_many([text], [text])[0].unknown is None


def _pages() -> dict[str, Callable[[], web.Response]]:
    return {
        "/" + file.name.removesuffix("index.html"): partial(
            web.Response,
            body=file.read_bytes(),
            content_type=_KINDS[file.name.rpartition(".")[2]],
            charset="utf-8",
            headers=_HEADERS,
        )
        for file in (resources.files("vicinal.explore") / "page").iterdir()
    }


async def serve(graph: Index | Client, settings: Settings, ready: Callable[[], None]) -> None:
    """Until SIGINT or SIGTERM."""
    stopping = asyncio.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    listener = Front(GraphBackend(graph), settings, _pages()).listen(None)
    ready()
    await stopping.wait()
    await listener.stop(0)

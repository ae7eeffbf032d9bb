"""Lets one test drive either Python client."""

import asyncio

from vicinal_client import AsyncClient, Client


class Awaited:
    """An `AsyncClient` on a loop of its own, with the blocking client's manners."""

    def __init__(self, address, **settings):
        self._client = AsyncClient(address, **settings)
        self._loop = asyncio.new_event_loop()
        self._wait = self._loop.run_until_complete

    def __getattr__(self, name):
        return lambda *args, **kwargs: self._wait(getattr(self._client, name)(*args, **kwargs))

    def stream(self, *args, **kwargs):
        stream = self._client.stream(*args, **kwargs)
        try:
            while (outcome := self._wait(anext(stream, None))) is not None:
                yield outcome
        finally:
            self._wait(stream.aclose())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._wait(self._client.close())
        self._wait(self._loop.shutdown_asyncgens())
        self._loop.close()


CLIENTS = {"blocking": Client, "async": Awaited}

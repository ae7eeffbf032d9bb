"""`vicinal explore`."""

import asyncio
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import click

from vicinal.cli.changes_option import changes_option
from vicinal.cli.where import Where, where_argument
from vicinal.explore.server import serve
from vicinal.serving.process import ports
from vicinal.serving.settings import Settings


@click.command()
@where_argument
@changes_option("For a folder: follow the changes of this log.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8080,
    show_default=True,
    help="The port of the page, on 127.0.0.1. 0 picks a free one.",
)
def command(place: Where, port: int, changes: str | None) -> None:
    """Serve a page that draws how two nodes are connected.

    WHERE is an index folder, or the HOST:PORT of a server. The page only reads, and only this
    machine can open it. Ctrl-C stops it.
    """
    # The page says at once that a server is down, and its reader can ask again.
    place = replace(place, connection={**place.connection, "retry_seconds": 0})
    with place.open(changes) as graph, ExitStack() as kept:
        port = ports.reserve(Settings.host, port, kept, "--port")
        ready = partial(click.echo, f"ready on http://{Settings.host}:{port}/")
        asyncio.run(serve(graph, Settings(place.name, http_port=port), ready))

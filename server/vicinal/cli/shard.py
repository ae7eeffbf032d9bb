"""`vicinal shard`."""

from typing import Any

import click

from vicinal.cli import serving_options as options


@click.command()
@options.flag("--number", click.IntRange(min=0), "The shard to serve, from 0.", required=True)
@options.server
def command(**flags: Any) -> None:
    """Serve one node range of the index in DIR to routers.

    It opens only the manifest and its own file. Servers with the same number are replicas.
    """
    options.run("shard", **flags)

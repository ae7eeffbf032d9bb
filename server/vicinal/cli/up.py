"""`vicinal up`."""

from typing import Any

import click

from vicinal.cli import serving_options as options


@click.command()
@options.server
@options.flag("--replicas", click.IntRange(1, 64), "Processes for each shard.")
@options.shard_timeout
@options.public
@options.folding
def command(**flags: Any) -> None:
    """Serve the index in DIR from a router and its shard processes.

    It stays in the foreground, restarts any process that dies, and leaves none behind. The shards
    listen on loopback, and the flags are the router's.
    """
    options.run("up", **flags)

"""`vicinal router`."""

from collections.abc import Sequence
from typing import Any

import click

from vicinal.cli import serving_options as options
from vicinal.cli.serving_options import FILE, flag


def _addresses(context: click.Context, param: click.Parameter, lists: Sequence[str]) -> list[str]:
    words = ",".join(lists).replace(",", " ").split() or [""]
    return [options.ADDRESS.convert(word, param, context) for word in words]


@click.command()
@flag(
    "--shards",
    str,
    "Every shard server, replicas included, in any order. May be repeated.",
    metavar="HOST:PORT,...",
    multiple=True,
    required=True,
    callback=_addresses,
)
@options.server
@options.public
@options.shard_timeout
@flag("--shard-ca", FILE, "Use TLS to the shards, trusting these PEM authorities.")
@flag("--shard-cert", FILE, "A PEM certificate chain to show to the shards.")
@flag("--shard-key", FILE, "Its PEM private key.")
@flag("--shard-server-name", str, "The name in the shards' certificates, if it is not the host.")
def command(**flags: Any) -> None:
    """Serve the index in DIR from shard servers.

    It opens only the manifest and the id dictionary. It may start before the shards, and is ready
    once each range has a replica.
    """
    options.run("router", **flags)

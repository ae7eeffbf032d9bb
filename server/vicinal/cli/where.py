"""WHERE: an index folder to open here, or the address of a server."""

from __future__ import annotations

import functools
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from vicinal.cli.reading import Command
    from vicinal.embedded import Index
    from vicinal_client import Client

_ADDRESS = re.compile(r"[^/]+:\d+|(dns|unix|ipv4|ipv6):.+")
_FILE = click.Path(exists=True, dir_okay=False)

_FLAGS = {
    "tls": click.option("--tls", is_flag=True, help="Use TLS, trusting the system's roots."),
    "ca": click.option("--ca", type=_FILE, help="Use TLS, trusting these authorities."),
    "cert": click.option("--cert", type=_FILE, help="A certificate, for mutual TLS."),
    "key": click.option("--key", type=_FILE, help="Its private key."),
    "server_name": click.option(
        "--server-name", metavar="NAME", help="The name in the server's certificate."
    ),
    "token_file": click.option(
        "--token-file", type=_FILE, help="A file with a bearer token.  [default: $VICINAL_TOKEN]"
    ),
}


@dataclass(frozen=True)
class Where:
    name: str
    connection: dict[str, Any]

    @property
    def remote(self) -> bool:
        return not os.path.exists(self.name) and bool(_ADDRESS.fullmatch(self.name))

    def open(self, changes: str | None = None) -> Index | Client:
        if self.remote:
            if changes:
                raise click.UsageError("a server knows its own log: --changes is for a folder")
            from vicinal_client import Client

            return Client(self.name, **self.connection)
        from vicinal.embedded import Index

        return Index(self.name, changes=changes)

    def open_to_read(self, changes: str | None) -> Index | Client:
        """`open`, but a log that is not there is an error, and is not made."""
        if changes and not self.remote:
            from vicinal.index.manifest import read_manifest
            from vicinal.live.log import Log

            Log(changes, read_manifest(self.name), create=False).close()
        return self.open(changes)


def where_argument(command: Command) -> Command:
    """Adds WHERE and the flags of a connection, and hands the command one argument, `place`."""

    @functools.wraps(command)
    def run(place: str, **given: Any) -> Any:
        connection = {name: given.pop(name) for name in _FLAGS}
        file = connection.pop("token_file")
        text = Path(file).read_text(errors="replace") if file else os.environ.get("VICINAL_TOKEN")
        token = next(iter((text or "").split()), None)
        return command(place=Where(place, {**connection, "token": token}), **given)

    flags = [*reversed(_FLAGS.values()), click.argument("place", metavar="WHERE")]
    return functools.reduce(lambda inner, flag: flag(inner), flags, run)

"""Bearer tokens: those of the public API, and the cluster token that guards shards and reloading.

A server that is given no cluster token makes one up, and leaves it in a file that only its user
can read. So on one machine, that user's routers and `vicinal reload` need no set-up.
"""

import hmac
import os
import re
import stat
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from vicinal.serving import addresses, logs
from vicinal.serving.errors import ServerError

_MOST_BYTES = 1 << 20


def read(file: str | None, variable: str) -> list[str]:
    """The tokens in a file, or else in an environment variable: one on each line."""
    if file is not None:
        with open(file, encoding="utf-8-sig", errors="replace") as stream:
            where, text = repr(file), stream.read(_MOST_BYTES)
    elif variable in os.environ:
        where, text = variable, os.environ[variable]
    else:
        return []
    tokens = [line.strip() for line in text.splitlines() if line.strip()]
    if not tokens or not all(re.fullmatch(r"[ -~]{1,4096}", token) for token in tokens):
        raise ServerError(f"{where} must hold a token: a line of up to 4,096 ASCII characters")
    return tokens


class Guard:
    """Knows a call that bears one of some tokens."""

    def __init__(self, tokens: Iterable[str]) -> None:
        self._headers = [f"Bearer {token}".encode() for token in tokens]

    def admits(self, context: Any) -> bool:
        for key, value in context.invocation_metadata() or ():
            if key == "authorization":
                given = value.encode(errors="replace")
                return any(hmac.compare_digest(given, header) for header in self._headers)
        return False


def credentials(address: str, cluster_token: str) -> tuple[tuple[str, str], ...]:
    """The metadata of a call to a server: the token given, or else the one that it left here."""
    host, port = addresses.split(address)
    if not cluster_token and addresses.is_loopback(host):
        with suppress(OSError, ServerError):
            cluster_token = read(str(_local_file(port)), "")[0]
    return (("authorization", f"Bearer {cluster_token}"),) if cluster_token else ()


def leave(port: int, cluster_token: str) -> None:
    try:
        _local_file(port, create=True).write_text(cluster_token)
    except OSError as error:
        logs.warning(
            "no local cluster token", error=str(error), cure="give --cluster-token-file, or SIGHUP"
        )


def withdraw(port: int) -> None:
    with suppress(OSError):
        _local_file(port).unlink()


def _local_file(port: int, create: bool = False) -> Path:
    folder = Path(tempfile.gettempdir(), f"vicinal-{os.getuid()}")
    if create:
        folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(f"{str(folder)!r} is not this user's private folder")
    return folder / f"{port}.token"

"""Bearer tokens: those of the public API, and the cluster token that guards shards and reloading.

A server that is given no cluster token makes one up, and leaves it in a file that only its user
can read. So on one machine, that user's routers and `vicinal reload` need no set-up.
"""

import hmac
import os
import re
import stat
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from vicinal.serving import addresses, logs
from vicinal.serving.errors import ServerError
from vicinal.serving.watched import Watched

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


class Guard(Watched[Sequence[str]]):
    """The tokens of a file as it is now, or the given ones if there is no file to watch."""

    def __init__(self, given: Sequence[str], file: str | None = None) -> None:
        super().__init__([file], lambda: read(file, "") if file else given)

    def admits(self, authorization: bytes) -> bool:
        """As HTTP has it, the scheme is in any case, and one or more spaces follow it."""
        scheme, _, rest = authorization.partition(b" ")
        if scheme.lower() == b"bearer":
            shown = rest.lstrip(b" ")
            for token in self.value:
                if token and hmac.compare_digest(shown, token.encode()):
                    return True
        return False


def authorization(address: str, cluster_token: str) -> bytes:
    """The header of a call to a server: the token given, or else the one that it left here."""
    host, port = addresses.split(address)
    if not cluster_token and addresses.is_loopback(host):
        with suppress(OSError, ServerError):
            cluster_token = read(str(_local_file(port)), "")[0]
    return f"Bearer {cluster_token}".encode() if cluster_token else b""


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

"""Which database a log's location names."""

import os
import re

from vicinal.errors import BadLog
from vicinal.live.backend import Database
from vicinal.live.sqlite import Sqlite

__all__ = ["Database", "Location", "database_at", "is_postgres"]

Location = str | os.PathLike[str]

_KEYWORDS = re.compile(r"""[\s"']*\w+\s*=""")
_NEAR_URL = re.compile(
    r"""
    .*://
    | [\s"']* (?: [a-z][\w+.-]*:/ | (?:postgres|postgresql|jdbc) (?: : | // | \? ) )
    | [^/]*:[^/]*@          # USER:PASSWORD@HOST
    | [^/]+:\d{4,5}(?:/|$)  # HOST:PORT
    """,
    re.IGNORECASE | re.VERBOSE,
)


def is_postgres(location: Location) -> bool:
    return os.fspath(location).lstrip().startswith(("postgres://", "postgresql://"))


def database_at(location: Location, create: bool) -> Database:
    """The PostgreSQL database at a URL, or a SQLite file, which is made if `create` is set."""
    text = os.fspath(location)
    if not is_postgres(text):
        _check_path(text)
        return Sqlite(text, create)
    try:
        from vicinal.live.postgres import Postgres
    except ImportError:
        raise BadLog("a log in PostgreSQL needs psycopg: pip install 'vicinal[postgres]'") from None
    return Postgres(text.strip())  # A secret from a file may end in a newline.


def _check_path(text: str) -> None:
    """Refuse what was meant for a database server. It is not shown, as it may hold a password."""
    if os.path.exists(text) or os.path.isdir(os.path.dirname(text)):
        return
    if _KEYWORDS.match(text):
        raise BadLog(
            "a log is not named by libpq's KEYWORD=VALUE: put those in a URL, as in "
            "postgresql://?service=NAME&sslmode=require. For a file of that name, begin with ./"
        )
    if not text.strip() or _NEAR_URL.match(text):
        raise BadLog(
            "a log is the path of a file, or a URL that starts with postgresql://. "
            "For a file whose name looks like an address, begin with ./"
        )

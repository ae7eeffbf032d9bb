"""Reading the URL of a log in PostgreSQL. No name or error from here shows a part of a password."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict

from vicinal.errors import BadLog

Settings = dict[str, str]

_DEFAULTS = {"connect_timeout": "5", "application_name": "vicinal"}
# The parameters that tell which log is meant.
_SHOWN = ("service=", "host=", "hostaddr=", "port=", "dbname=")

_PARTS = re.compile(r"(\w+://)(?:[^@/?]*@)?([^@?]*)(?:\?([^@]*))?")
_HOST = re.compile(r"(?:\[[^\]]+\]|[^\[\]:]*)(?::(.*))?")
# PostgreSQL splits `options` at spaces that no backslash escapes.
_OPTION = re.compile(r"(?:-c\s+)?(?:\\.|\S)+")
_SEARCH_PATH = re.compile(r"(?:-c\s*|--)(?i:search[_-]path)=(.*)")


@dataclass(frozen=True)
class Url:
    name: str
    # For libpq. They lack the search path, which a pooler would refuse or drop.
    settings: Settings = field(repr=False)
    search_path: str | None


def parse(url: str) -> Url:
    # libpq would take part of a badly escaped password for the host, and quote it in errors.
    parts = _PARTS.fullmatch(url)
    if parts is None:
        raise _wrong(
            "has an @ that does not end USER:PASSWORD. Within a part, write @ as %40, / as %2F "
            "and ? as %3F"
        )
    scheme, place, query = parts.groups("")
    parameters = query.removesuffix("&").split("&") if query else []
    _check_text(url)
    _check_place(place)
    _check_parameters(parameters)
    try:
        given = {key: str(value) for key, value in conninfo_to_dict(url).items()}
    except psycopg.Error as error:
        cause = str(error).partition('"')[0].rstrip(": \n")
        raise _wrong(f"is refused by libpq: {cause}") from None
    settings = {**_DEFAULTS, **given, "client_encoding": "utf8"}
    inherited = "" if "service" in settings else os.environ.get("PGOPTIONS", "")
    options, search_path = _split_options(settings.get("options", inherited))
    if search_path is not None:
        settings["options"] = options
    shown = "&".join(parameter for parameter in parameters if parameter.startswith(_SHOWN))
    return Url(repr(f"{scheme}{place}?{shown}".removesuffix("?")), settings, search_path)


def each_host(settings: Settings) -> list[Settings]:
    """The settings for each of the hosts that they list."""
    lists = {key: value.split(",") for key, value in settings.items() if key.startswith("host")}
    count = max(map(len, lists.values()), default=1)
    if "," in settings.get("port", ""):
        lists["port"] = settings["port"].split(",")
    if any(len(values) != count for values in lists.values()):
        return [settings]  # libpq has the other lists from elsewhere, or says what is wrong.
    return [settings | {key: values[i] for key, values in lists.items()} for i in range(count)]


def _split_options(options: str) -> tuple[str, str | None]:
    """The other options, and the search path."""
    others, search_path = [], None
    for option in _OPTION.findall(options):
        if found := _SEARCH_PATH.fullmatch(option):
            search_path = re.sub(r"\\(.)", r"\1", found[1])
        else:
            others.append(option)
    return " ".join(others), search_path


def _check_text(url: str) -> None:
    if re.search(r"%(?![0-9a-fA-F]{2})", url):
        raise _wrong("has a % that two hexadecimal digits do not follow: write it as %25")
    if re.search(r"\s", url.replace(" ", "")):
        raise _wrong("has a tab or a line break: give it on one line")
    try:
        if "\0" in unquote(url.encode(), errors="strict"):
            raise _wrong("has a NUL, which PostgreSQL does not take: remove it")
    except UnicodeError:
        raise _wrong("has bytes that are not UTF-8: encode it as that") from None


def _check_place(place: str) -> None:
    if "=" in place:
        raise _wrong("has a parameter with no ? before it: write /DATABASE?NAME=VALUE&NAME=VALUE")
    for host in place.partition("/")[0].split(","):
        found = _HOST.fullmatch(host)
        if found is None:
            raise _wrong("has a host with a stray bracket: write an IPv6 address as [ADDRESS]:PORT")
        if found[1] and not (re.fullmatch("[0-9]{1,5}", found[1]) and 0 < int(found[1]) < 2**16):
            raise _wrong(
                "has a port that is no number from 1 to 65535: write USER:PASSWORD@HOST:PORT"
            )


def _check_parameters(parameters: list[str]) -> None:
    known = {option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()}
    known |= {"ssl", "requiressl"}
    after_password = False
    for parameter in parameters:
        name, *values = map(unquote, parameter.split("="))
        if name in known and len(values) == 1:
            after_password |= "password" in name
        elif name in known and values:
            raise _wrong(
                f"has a second = in {name}: write that as %3D, or put & before a parameter"
            )
        elif after_password:
            raise _wrong(
                "has an unknown parameter after the password: correct it, or write the password's "
                "& as %26"
            )
        elif not values:
            raise _wrong("has a parameter with no value: write ?NAME=VALUE&NAME=VALUE")
        else:
            raise _wrong(
                f"has the parameter {name!r}, which libpq does not know: correct or drop it"
            )


def _wrong(fault: str) -> BadLog:
    return BadLog(f"the log's URL {fault}")

"""The flags that the servers share. Each `--some-flag` is also the variable VICINAL_SOME_FLAG."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import click

from vicinal.builder.settings import parse_size
from vicinal.cli.changes_option import changes_option
from vicinal.errors import BuildError
from vicinal.serving import addresses, tokens, transport, watched
from vicinal.serving.process import daemon
from vicinal.serving.settings import Settings

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

FILE = click.Path(exists=True, dir_okay=False)
COUNT = click.IntRange(min=1)
PORT = click.IntRange(0, 65535)


class _Seconds(click.ParamType):  # type: ignore[type-arg]
    name = "seconds"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        seconds = click.FLOAT.convert(value, param, ctx)
        if not 0 < seconds <= 1e6:
            self.fail(f"{value!r} is not a number of seconds above 0, up to 1,000,000", param, ctx)
        return float(seconds)


class _Address(click.ParamType):  # type: ignore[type-arg]
    name = "host:port"

    def convert(self, value: Any, param: Any, ctx: Any) -> str:
        try:
            return addresses.join(*addresses.split(value))
        except ValueError:
            self.fail(f"{value!r} is not HOST:PORT", param, ctx)


class _Size(click.ParamType):  # type: ignore[type-arg]
    name = "size"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        with suppress(BuildError):
            if size := parse_size(value):
                return size
        self.fail(f"{value!r} is not a size such as 8GiB or 500MB", param, ctx)


SECONDS, ADDRESS, SIZE = _Seconds(), _Address(), _Size()


def flag(declaration: str, kind: Any, text: str, **more: Any) -> Decorator:
    """An option, whose default is that of the setting with its name."""
    name = declaration.partition("/")[0].removeprefix("--").replace("-", "_")
    if getattr(Settings, name, None) not in (None, ()) and not more.get("required"):
        more = {"default": getattr(Settings, name), "show_default": True, **more}
    variable = f"VICINAL_{name.upper()}"
    return click.option(
        declaration, type=kind, help=text, envvar=variable, show_envvar=True, **more
    )


def _together(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


cluster_token = flag(
    "--cluster-token-file",
    FILE,
    "The secret that guards shards and reloading, or set VICINAL_CLUSTER_TOKEN. "
    "On one machine and as one user, none is needed.",
)

server = _together(
    click.argument("folder", metavar="DIR", envvar="VICINAL_INDEX"),
    flag("--host", str, "The address to listen on."),
    flag("--port", PORT, "The port to listen on. 0 picks a free one."),
    flag(
        "--transport",
        click.Choice(transport.NAMES),
        "How to speak gRPC: from the event loop's own thread, or through grpcio, which is slower.",
    ),
    flag(
        "--workers", click.IntRange(1, 256), "Processes that share the port and the mapped files."
    ),
    flag("--verify/--no-verify", bool, "Check every byte of an index before serving it."),
    flag("--metrics-port", PORT, "Serve /metrics, /healthz and /readyz here, over plain HTTP."),
    flag("--metrics-host", str, "The address for those, if it is not --host."),
    flag("--drain-seconds", SECONDS, "How long calls in flight may go on after SIGTERM."),
    flag(
        "--max-connections",
        click.IntRange(1, 1 << 20),
        "Connections to a worker. It accepts no more until one ends.",
    ),
    flag(
        "--max-buffered",
        SIZE,
        "Memory in a worker for unfinished requests and unread responses, on the direct transport.",
        default="1GiB",
    ),
    flag("--log-level", click.Choice(["info", "warning", "error"]), "The least that is logged."),
    flag("--tls-cert", FILE, "Use TLS, with this PEM certificate chain."),
    flag("--tls-key", FILE, "Its PEM private key."),
    flag("--tls-client-ca", FILE, "Admit only clients with a certificate from these authorities."),
    flag("--insecure", bool, "Allow listening beyond loopback without TLS.", is_flag=True),
    cluster_token,
)

public = _together(
    flag("--http-port", PORT, "Also serve the API here, as HTTP and JSON. 0 picks a free port."),
    flag(
        "--http-name",
        str,
        "With no tokens, a name by which HTTP callers reach this server. May be repeated.",
        metavar="NAME",
        multiple=True,
    ),
    flag("--token-file", FILE, "Require one of these bearer tokens, or set VICINAL_TOKEN."),
    flag(
        "--max-calls", click.IntRange(1, 1 << 20), "Calls in flight in a worker. More are refused."
    ),
    flag("--max-bulk-calls", COUNT, "How many of those may be for many pairs."),
    flag("--max-searches", COUNT, "Long searches at once in a worker. More wait."),
    flag("--max-budget", COUNT, "The most arcs that a caller may have one search scan."),
    flag("--max-seconds", SECONDS, "The longest that a query may take, whatever its deadline."),
    flag(
        "--max-connection-age",
        SECONDS,
        "Ask a client to connect anew after about this long, so that it finds new servers.",
    ),
    flag("--max-connection-age-grace", SECONDS, "How long its calls in flight may go on then."),
    changes_option("Take changes into this log, and follow it."),
    flag(
        "--write-token-file",
        FILE,
        "Take changes only with one of these bearer tokens, or set VICINAL_WRITE_TOKEN.",
    ),
    flag("--max-lag", SECONDS, "Stop answering when this far behind the log."),
    flag(
        "--max-pending",
        COUNT,
        "Refuse changes when this many edges and nodes await a fold.  "
        "[default: a tenth of the edges, and at least 100,000]",
    ),
)

folding = _together(
    flag("--fold-after", COUNT, "Fold and reload when this many edges and nodes are pending."),
    flag("--fold-dir", str, "Where those folded indexes go.  [default: DIR.folds]", metavar="DIR"),
    flag("--fold-memory", SIZE, "Plan those indexes within a size such as 8GiB."),
    flag("--fold-trim", bool, "Trim from the log what the oldest kept fold holds.", is_flag=True),
    flag("--fold-round", bool, "Round the weights if their sums no longer fit.", is_flag=True),
)

shard_timeout = flag("--shard-timeout", SECONDS, "A replica that is silent for this long is down.")


def read_cluster_token(file: str | None) -> str:
    return next(iter(tokens.read(file, "VICINAL_CLUSTER_TOKEN")), "")


def _watchable(file: str | None) -> str | None:
    return file if file is not None and watched.can_watch(file) else None


def run(command: str, cluster_token_file: str | None, **flags: Any) -> NoReturn:
    if "token_file" in flags:
        flags["http_names"] = flags.pop("http_name")
        flags["tokens"] = tokens.read(flags["token_file"], "VICINAL_TOKEN")
        flags["token_file"] = _watchable(flags["token_file"])
        flags["write_tokens"] = tokens.read(flags["write_token_file"], "VICINAL_WRITE_TOKEN")
        flags["write_token_file"] = _watchable(flags["write_token_file"])
    flags["cluster_token"] = read_cluster_token(cluster_token_file)
    daemon.run(command, Settings(cluster_token_file=_watchable(cluster_token_file), **flags))

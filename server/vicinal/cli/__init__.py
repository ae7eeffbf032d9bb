"""The `vicinal` command. Each subcommand is the `command` of the module that bears its name."""

import importlib
import io
import os
import sys

import click

from vicinal_client.errors import VicinalError

COMMANDS = (
    "build",
    "plan",
    "query",
    "explore",
    "serve",
    "up",
    "shard",
    "router",
    "reload",
    "change",
    "fold",
    "log",
    "info",
    "verify",
    "reshard",
    "parts",
    "bench",
    "generate",
)


class _Commands(click.Group):
    """Imports a subcommand only when it is asked for, so that none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"vicinal.cli.{name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="vicinal")
def vicinal() -> None:
    """Exact distances and shortest paths in huge social networks."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # for ids that the locale cannot show
    try:
        vicinal(prog_name="vicinal", auto_envvar_prefix="VICINAL")
    except VicinalError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: out of memory. Free some, or build a smaller index with --memory.")
    except OSError as error:
        where = f"{os.fsdecode(error.filename)!r}: " if error.filename else ""
        sys.exit(f"Error: {where}{error.strerror or error}")

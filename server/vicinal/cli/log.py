"""`vicinal log`."""

import click

from vicinal.cli.changes_option import changes_option
from vicinal.index import read_manifest
from vicinal.live.log import Log


@click.group("log")
def command() -> None:
    """Trim a log of changes, or begin a new one."""


@command.command()
@click.argument("folder", metavar="DIR")
@changes_option("The log to trim.", required=True)
def trim(folder: str, changes: str) -> None:
    """Drop the changes that the folded index in DIR holds.

    No older index can follow the log afterwards, so first reload every server.
    """
    with Log(changes, read_manifest(folder), create=False) as log:
        count = log.trim()
    click.echo(f"trimmed {count:,} change{'s' * (count != 1)}, up to revision {log.start.revision}")


@command.command()
@click.argument("folder", metavar="DIR")
@changes_option("The log to make.", required=True)
def new(folder: str, changes: str) -> None:
    """Begin an empty log at the revision of the index in DIR.

    This moves a graph to another database, or replaces a log that is lost. Changes that were not
    folded into DIR are left behind.
    """
    with Log(changes, read_manifest(folder), anew=True) as log:
        click.echo(f"began the log {log.name} at revision {log.start.revision}")

"""`vicinal log`."""

from contextlib import closing

import click

from vicinal.cli.changes_option import changes_option
from vicinal.index import read_manifest
from vicinal.live.database import database_at
from vicinal.live.log import Log
from vicinal.live.sqlite import Sqlite
from vicinal_client.errors import Unavailable


@click.group("log")
def command() -> None:
    """Trim a log of changes, begin a new one, or make one in SQLite quicker."""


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


@command.command()
@click.argument("state", type=click.Choice(["on", "off"]))
@changes_option("The log, which must exist.", required=True)
def wal(state: str, changes: str) -> None:
    """Have a SQLite log use a write-ahead log, which commits with one sync in place of five.

    The file must then be on a local disk, and be neither copied nor replaced while it is in use.
    To turn it off, first stop all that uses the log.
    """
    with closing(database_at(changes, False)) as database:
        if not isinstance(database, Sqlite) or not database.exists():
            raise click.UsageError(f"there is no SQLite log at {database.name}: check --changes")
        try:
            database.choose_wal(state == "on")
        except Unavailable as error:
            raise click.ClickException(f"{error}. Stop all that uses it, and try again.") from None
    click.echo(f"WAL is {state} for {database.name}")

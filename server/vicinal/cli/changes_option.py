"""The flag that names a log of changes."""

import click

from vicinal.cli.reading import Flag


def changes_option(help: str, required: bool = False) -> Flag:
    return click.option(
        "--changes",
        metavar="LOG",
        envvar="VICINAL_CHANGES",
        show_envvar=True,
        required=required,
        help=f"{help} LOG is a SQLite file or a postgresql:// URL.",
    )

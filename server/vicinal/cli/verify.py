import click

from vicinal.builder.settings import show_size
from vicinal.embedded import Index


@click.command("verify")
@click.argument("folder", metavar="DIR")
def command(folder: str) -> None:
    """Check every byte and every record of an index."""
    info = Index(folder, verify=True).info()
    click.echo(f"index {info.id} is whole: {show_size(info.bytes)} checked")

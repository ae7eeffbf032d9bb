"""`vicinal serve`."""

from typing import Any

import click

from vicinal.cli import serving_options as options


@click.command()
@options.server
@options.public
@options.folding
def command(**flags: Any) -> None:
    """Serve the index in DIR from one process.

    This is the quickest way to serve an index that fits one machine. SIGHUP or `vicinal reload`
    changes the index, and SIGTERM or Ctrl-C stops it once the calls in flight are done.
    """
    options.run("serve", **flags)

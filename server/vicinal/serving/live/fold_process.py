"""A fold on a server's behalf: it yields the processor to the server, and does not outlive it."""

import os
import sys
import threading

from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import Planning, fold
from vicinal.resources import cores
from vicinal_client.errors import VicinalError

_NICENESS = 10


def _exit_with_parent() -> None:
    """The server holds the other end of standard input, and writes nothing."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main(
    folder: str, output: str, first_nodes: str, first_edges: str, memory: str, may_round: str = ""
) -> None:
    """An empty argument is an option that was not given."""
    os.nice(_NICENESS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    since = int(first_nodes), int(first_edges)
    planning = Planning(memory=memory or None, since=since, may_round=bool(may_round))
    try:
        fold(
            folder, os.environ["VICINAL_CHANGES"], output, BuildPool(max(cores() // 2, 1)), planning
        )
    except (VicinalError, OSError, MemoryError) as error:
        sys.exit(str(error) or "out of memory")


if __name__ == "__main__":
    main(*sys.argv[1:])

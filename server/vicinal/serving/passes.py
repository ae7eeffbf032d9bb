"""Work that waits for the end of the event loop's pass, so that all calls of the pass can share it.

No timer is involved. Work that is deferred by deferred work runs in the same pass, so a job and the
write of its answers cost one turn of the loop between them.
"""

import asyncio
from collections.abc import Callable

from vicinal.serving import logs

_deferred: list[Callable[[], None]] = []


def defer(work: Callable[[], None]) -> None:
    if not _deferred:
        asyncio.get_running_loop().call_soon(run_deferred)
    _deferred.append(work)


def run_deferred() -> None:
    """Long work calls this before it begins, so that it holds up nothing that is already due."""
    for work in _deferred:  # The list grows meanwhile.
        try:
            work()
        except Exception as error:
            logs.error("internal error", error)
    _deferred.clear()

"""The limit on open files, which connections share with probes, reloads and links to shards."""

import os
import resource
from contextlib import suppress

from vicinal.serving import logs

_MOST_FILES = 1 << 20

# Kept from connections, besides the files that are open at the start: this many, or this share.
_SPARE_FILES, _SPARE_SHARE = 64, 1 / 8


def raise_limit() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, _finite(hard)), hard))


def most_connections(wanted: int) -> int:
    """`wanted`, or as many as leave files for all else."""
    limit = _finite(resource.getrlimit(resource.RLIMIT_NOFILE)[0])
    spare = max(_SPARE_FILES, int(limit * _SPARE_SHARE))
    with suppress(OSError):
        spare += len(os.listdir("/dev/fd"))
    most = max(limit - spare, 1)
    if most < wanted:
        cure = "raise the hard limit on open files, or lower --max-connections"
        logs.warning("few open files", open_files=limit, max_connections=most, cure=cure)
    return min(most, wanted)


def _finite(limit: int) -> int:
    return _MOST_FILES if limit == resource.RLIM_INFINITY else min(limit, _MOST_FILES)

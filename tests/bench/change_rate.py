"""Changes a second from one caller on SQLite, an edge in each, beside release 0.2.0.

    cd tests && python -m bench.change_rate [--changes 1500]

The servers take turns, and each figure is the median of three. A disk that allows short bursts
shows its steady rate only with many changes.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

import vicinal
from support import servers
from support.released import COMMITS, Released


def rate(release, kind, index, log, changes):
    with (
        release.server(kind.replace("wal", "direct"), "serve", index, "--changes", log) as server,
        server.client() as client,
    ):
        if kind == "wal":
            servers.vicinal("log", "wal", "on", "--changes", log).check_returncode()
        began = time.perf_counter()
        for node in range(10, 10 + 2 * changes, 2):
            client.change(add=[(node, node + 1)])
        return changes / (time.perf_counter() - began)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--changes", type=int, default=1500)
    changes = parser.parse_args().changes
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        release, index = Released(COMMITS[1], folder / "release"), folder / "index"
        vicinal.build([(1, 2), (2, 3)], index).close()
        kinds = {"released": "release 0.2.0", "direct": "today", "wal": "today, with WAL"}
        turns = [
            [rate(release, kind, index, folder / f"{kind}-{turn}", changes) for kind in kinds]
            for turn in range(3)
        ]
    rates = list(map(median, zip(*turns, strict=True)))
    for name, figure in zip(kinds.values(), rates, strict=True):
        print(f"{name}: {figure:,.0f} a second, {figure / rates[0]:.2f} times")

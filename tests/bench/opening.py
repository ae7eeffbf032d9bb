"""The time and private memory of opening an index.

python tests/bench/opening.py INDEX ...
"""

import re
import sys
from pathlib import Path
from time import perf_counter

from vicinal.embedded import Index


def private_kib():
    return int(re.search(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())[1])


for folder in sys.argv[1:]:
    before, started = private_kib(), perf_counter()
    with Index(folder) as index:
        seconds, grown = perf_counter() - started, private_kib() - before
        size = index.info().bytes / 2**20
        print(f"{folder}: {size:,.0f} MiB, opened in {seconds * 1e3:.1f} ms and {grown} KiB")

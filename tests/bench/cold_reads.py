"""What a settled query reads from the disk, as if its index did not fit in memory.

    python tests/bench/cold_reads.py DIR

It drops the index from the page cache before each query, so give it a copy that no server maps.
"""

import os
import re
import sys
from pathlib import Path

import numpy as np

import vicinal
from vicinal._core import pointer

QUERIES = 300


def bytes_read():
    return int(re.search(r"\nread_bytes: (\d+)", Path("/proc/self/io").read_text())[1])


def evict(files):
    for mapped in files:
        mapped.release()
        with mapped.path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def main(folder):
    index = vicinal.open(folder)
    catalog, shards = index.engine.catalog, [shard.file for shard in index.engine.shards]
    for file in catalog.file, *shards:
        file.read_on_demand()
    nodes = np.random.default_rng(0).integers(index.info().nodes, size=2 * QUERIES, dtype=np.uint32)
    ids = catalog.text(pointer(nodes), len(nodes))
    for name, cold in {"all is cold": [catalog.file, *shards], "catalog in memory": shards}.items():
        for path in False, True:
            catalog.verify()
            reads = []
            for pair in zip(ids[::2], ids[1::2], strict=True):
                evict(cold)
                before = bytes_read()
                if index.query(*pair, path=path).method is not vicinal.Method.SEARCH:
                    reads.append((bytes_read() - before) / 1024)
            kind = "path" if path else "distance"
            print(f"{name}, {kind}: mean {np.mean(reads):.0f} KiB, most {max(reads):.0f} KiB")


if __name__ == "__main__":
    main(sys.argv[1])

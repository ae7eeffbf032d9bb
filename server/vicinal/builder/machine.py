"""What this machine offers a build: cores, memory, disk, and a terminal to show progress on."""

import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from vicinal.errors import BuildError
from vicinal.resources import cores
from vicinal.resources import memory as memory

T = TypeVar("T")
R = TypeVar("R")


def free_disk(path: Path) -> int:
    """Bytes free where `path` is, or would be."""
    path = path.absolute()
    return shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists())).free


class BuildPool:
    """Threads for work that runs in C or numpy, and the reporting of it."""

    def __init__(self, threads: int | None = None, progress: bool = False) -> None:
        if threads is not None and threads < 1:
            raise BuildError(f"--threads is a whole number from 1 up, not {threads}.")
        self.threads = threads or cores()
        self.progress = progress

    def say(self, line: str) -> None:
        if self.progress:
            print(line, flush=True)

    def track(self, results: Iterable[R], total: int, title: str | None) -> list[R]:
        """Collect results behind a progress bar. A log gets a line every ten seconds instead."""
        hidden = not (self.progress and title)
        interval = 0.1 if sys.stderr.isatty() else 10
        layout = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"
        ending = "" if sys.stderr.isatty() else "\n"
        bar = tqdm(
            results, title, total, disable=hidden, mininterval=interval, bar_format=layout + ending
        )
        return list(bar)

    def map(self, work: Callable[[T], R], items: Sequence[T], title: str | None = None) -> list[R]:
        if len(items) < 2 and not title:
            return [work(item) for item in items]
        pool = ThreadPoolExecutor(self.threads)
        try:
            return self.track(pool.map(work, items), len(items), title)
        finally:
            pool.shutdown(cancel_futures=True)

    def over(self, count: int, work: Callable[[slice], R], size: int = 1 << 15) -> list[R]:
        """Map over 0 to `count` in slices."""
        return self.map(work, [slice(i, min(i + size, count)) for i in range(0, count, size)])


Crew = BuildPool  # As programs of earlier releases know it.

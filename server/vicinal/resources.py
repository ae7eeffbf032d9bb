"""The memory and the cores that this process may use.

Containers, systemd and Slurm set limits on a control group. Those of the process's own group
apply, and so do those of every group above it. Both versions of cgroups are read.
"""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROC = Path("/proc")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")


def memory() -> int:
    """Bytes of RAM, or a control group's limit if that is lower."""
    total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([total, *(limit for limit, _ in _memory_limits())])


def page_cache_room() -> int:
    """Bytes of files that can stay in memory, beside what programs have allocated by now."""
    available = _counters(_PROC / "meminfo").get("MemAvailable:")
    machine = memory() if available is None else available << 10
    return min([machine, *(limit - allocated for limit, allocated in _memory_limits())])


def cores() -> int:
    """The cores that it may run on, or its quota of CPU time, rounded up, if that is lower."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    counts = [count or 1]
    for group in _groups("cpu"):
        match _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period]:  # With no limit the quota is "max" or -1, and is left out.
                counts.append(math.ceil(quota / period))
    return min(counts)


def _memory_limits() -> Iterator[tuple[int, int]]:
    """Each limit, and the bytes under it that are not page cache."""
    for group in _groups("memory"):
        counters = _counters(group / "memory.stat")
        limits = _numbers(group, *_MEMORY_LIMITS)
        if inherited := counters.get("hierarchical_memory_limit"):  # From groups out of sight.
            limits.append(inherited)
        if limits:
            yield min(limits), counters.get("anon", counters.get("total_rss", 0))


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, as far as they are mounted."""
    own = {}
    for line in _text(_PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _text(_PROC / "self/mountinfo").split("\n"):
        mount, _, source = line.partition(" - ")
        kind, options = source.partition(" ")[0], source.rpartition(" ")[2].split(",")
        if kind not in own or (kind == "cgroup" and controller not in options):
            continue
        root, folder = map(_unescaped, mount.split(" ")[3:5])
        yield Path(folder)
        if own[kind].is_relative_to(root) and ".." not in own[kind].parts:
            names = own[kind].relative_to(root).parts
            yield from (Path(folder, *names[: depth + 1]) for depth in range(len(names)))


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _numbers(group: Path, *names: str) -> list[int]:
    return [int(word) for name in names for word in _text(group / name).split() if word.isdigit()]


def _counters(path: Path) -> dict[str, int]:
    return {name: int(value) for name, value in re.findall(r"(?m)^(\S+) +(\d+)", _text(path))}

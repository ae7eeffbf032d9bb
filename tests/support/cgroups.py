"""Made-up control groups: a folder that stands in for /proc, and for the mounts that it names."""

import os
import sys


def fake_proc(folder, membership, mounts, files):
    """`mounts` are (root, place, type, options), and `files` are by their path below `folder`."""
    lines = []
    for root, place, kind, options in mounts:
        paths = (
            p.replace("\\", r"\134").replace(" ", r"\040") for p in (root, f"{folder}/{place}")
        )
        lines.append(f"30 20 0:26 {' '.join(paths)} rw shared:4 - {kind} cgroup {options}\n")
    proc = {"proc/self/cgroup": membership, "proc/self/mountinfo": "".join(lines)}
    for name, text in {**proc, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return folder / "proc"


def memory_limit(folder, limit):
    """A /proc that shows a limit of so many bytes."""
    return fake_proc(folder, "0::/a", [("/", "v2", "cgroup2", "rw")], {"v2/a/memory.max": limit})


def limited_environment(folder, limit):
    """Variables under which a Python process, and its children, see a limit of so many bytes."""
    proc = memory_limit(folder, limit)
    (folder / "sitecustomize.py").write_text(
        f"from vicinal import resources\nresources._PROC = resources.Path({str(proc)!r})\n"
    )
    return {"PYTHONPATH": os.pathsep.join([str(folder), *filter(None, sys.path)])}

"""Limits on memory and CPU time, as containers, systemd and Slurm set them."""

import os

import pytest

from support.cgroups import fake_proc
from vicinal import resources
from vicinal.builder.machine import BuildPool

MIB = 1 << 20
NO_LIMIT = 9223372036854771712
V2 = [("/", "v 2", "cgroup2", "rw,nsdelegate")]
SLICE = r"system.slice/system-vicinal\x2dshard.slice"

LAYOUTS = {
    "a container": ("0::/", V2, {"v 2/memory.max": 64 * MIB, "v 2/cpu.max": "250000 100000"}),
    "a systemd unit in a tighter slice": (
        f"0::/{SLICE}/a:b.service",
        V2,
        {
            f"v 2/{SLICE}/memory.max": 64 * MIB,
            f"v 2/{SLICE}/cpu.max": "max 100000",
            f"v 2/{SLICE}/a:b.service/memory.max": 128 * MIB,
            f"v 2/{SLICE}/a:b.service/cpu.max": "30000 10000",
            f"v 2/{SLICE}/other.service/memory.max": MIB,
        },
    ),
    "MemoryHigh": (
        "0::/a",
        V2,
        {"v 2/a/memory.max": "max", "v 2/a/memory.high": 64 * MIB, "v 2/cpu.max": "3000 1000"},
    ),
    "Slurm on version 1": (
        "4:memory:/slurm/job_7/step_0\n3:cpuset:/other\n2:cpu,cpuacct:/slurm\n0::/",
        [("/", "m", "cgroup", "rw,memory"), ("/", "c", "cgroup", "rw,cpu,cpuacct"), *V2],
        {
            "m/memory.limit_in_bytes": NO_LIMIT,
            "m/slurm/job_7/memory.limit_in_bytes": 64 * MIB,
            "m/slurm/job_7/step_0/memory.limit_in_bytes": NO_LIMIT,
            "c/cpu.cfs_quota_us": -1,
            "c/cpu.cfs_period_us": 100000,
            "c/slurm/cpu.cfs_quota_us": 300000,
            "c/slurm/cpu.cfs_period_us": 100000,
        },
    ),
    "a container on version 1 that sees only its own group": (
        f"4:cpu,memory:/{SLICE}/box",
        [(f"/{SLICE}", "m", "cgroup", "rw,cpu,memory")],
        {
            "m/memory.limit_in_bytes": NO_LIMIT,
            "m/memory.stat": f"cache 5\nhierarchical_memory_limit {64 * MIB}",
            "m/box/cpu.cfs_quota_us": 200001,
            "m/box/cpu.cfs_period_us": 100000,
        },
    ),
}


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(48))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_above_the_process_holds(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_PROC", fake_proc(tmp_path, *LAYOUTS[layout]))
    assert resources.memory() == 64 * MIB
    assert BuildPool().threads == 3


def test_with_no_control_groups_the_machine_is_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_PROC", tmp_path)
    ram = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    assert (resources.memory(), resources.page_cache_room(), resources.cores()) == (ram, ram, 48)


@pytest.mark.parametrize(("available", "room"), [(100, 40), (30, 30)])
def test_the_page_cache_has_what_programs_leave(available, room, tmp_path, monkeypatch):
    files = {
        "v 2/memory.max": 64 * MIB,
        "v 2/memory.stat": f"anon {24 * MIB}\nfile {30 * MIB}",
        "proc/meminfo": f"MemFree:   1024 kB\nMemAvailable:   {available << 10} kB",
    }
    monkeypatch.setattr(resources, "_PROC", fake_proc(tmp_path, "0::/", V2, files))
    assert resources.page_cache_room() == room * MIB

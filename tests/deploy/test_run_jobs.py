"""The script that runs an overlay's Jobs, against a stand-in for kubectl."""

import os
import shutil
import subprocess
import sys

import pytest

from support.hosts import DEPLOY

NAMESPACE = "it's $(mine)"

# Each `get` prints the next line of the file `states`.
KUBECTL = """#!/bin/sh
printf '%s\\n' "$2 $3 $4" >>calls
[ "$3" != logs ] || echo "the pod's last words"
[ "$3" != get ] || { head -n 1 states && sed -i 1d states; }
"""


@pytest.fixture(scope="module")
def overlay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jobs") / "an overlay"
    flags = "--image", "i", "--path", "/data/a", "--shards", "1", "--namespace", NAMESPACE, "edges"
    script = DEPLOY / "kubernetes" / "overlay.py"
    subprocess.run([sys.executable, script, "build", "-o", folder, *flags], check=True)
    return folder


@pytest.fixture
def run(overlay, tmp_path):
    """Its path holds the stand-in, and no real kubectl."""
    for name, text in {"kubectl": KUBECTL, "sleep": "#!/bin/sh\n"}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    for name in "bash", "dirname", "head", "sed":
        os.symlink(shutil.which(name), tmp_path / name)

    def run(states, *words):
        (tmp_path / "states").write_text("".join(f"{state}\n" for state in states))
        settings = {"cwd": tmp_path, "env": {"PATH": str(tmp_path)}, "timeout": 60}
        done = subprocess.run([overlay / "run", *words], capture_output=True, text=True, **settings)
        calls = (tmp_path / "calls").read_text().splitlines()
        assert all(call.startswith(NAMESPACE) for call in calls)
        return done, [call.removeprefix(NAMESPACE).split() for call in calls]

    return run


def test_each_job_waits_for_the_last_and_then_all_are_deleted(run):
    done, calls = run(
        ["", "Complete", "SuccessCriteriaMet", "SuccessCriteriaMet Complete", "Complete"]
    )
    assert done.returncode == 0
    assert " ".join(verb for verb, _ in calls) == "apply get get apply get get apply get delete"
    jobs = dict.fromkeys(name for verb, name in calls if verb == "get")
    assert list(jobs) == ["job/vicinal-prepare", "job/vicinal-parts", "job/vicinal-assemble"]


def test_a_failed_job_ends_the_wait_and_keeps_its_logs(run):
    done, calls = run(["Complete", "FailureTarget", "FailureTarget Failed"])
    assert done.returncode == 1
    assert " ".join(verb for verb, _ in calls) == "apply get apply get get logs"
    assert "last words" in done.stdout and "vicinal-parts has failed" in done.stderr


def test_a_job_that_never_starts_is_not_awaited_for_ever(run):
    done, calls = run([], "0")
    assert done.returncode == 1 and "has not ended" in done.stderr
    assert "delete" not in [verb for verb, _ in calls]

"""The vector kernels and their portable twins agree."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.servers import vicinal
from vicinal.bench.synthetic import social_graph

CORE = Path(__file__).parents[2] / "csrc"


def test_tables_and_rows_of_every_width(tmp_path):
    sources = [CORE / "record" / f"{name}.c" for name in ("table", "portable", "avx2", "neon")]
    program, main = tmp_path / "kernels", Path(__file__).with_name("kernels.c")
    subprocess.run(["cc", "-std=c11", "-O2", "-I", CORE, main, *sources, "-o", program], check=True)
    result = subprocess.run([program], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


@pytest.mark.parametrize("weight", [[], ["--weight"]], ids=["hops", "weights"])
def test_the_switch_changes_no_byte_and_no_answer(weight, tmp_path):
    sources, targets = social_graph(3000, 6, seed=1)
    np.savetxt(tmp_path / "edges", np.c_[sources, targets, 1 + sources * targets % 40], "%d")
    np.savetxt(tmp_path / "pairs", np.random.default_rng(0).integers(3000, size=(3000, 2)), "%d")
    runs = []
    for portable in "01":
        env, folder = {"VICINAL_PORTABLE": portable}, tmp_path / portable
        vicinal("build", tmp_path / "edges", "-o", folder, "--alpha", 2, *weight, env=env)
        info = json.loads(vicinal("info", folder, "--json", env=env).stdout)
        answers = vicinal("query", folder, "--pairs", tmp_path / "pairs", "--path", env=env).stdout
        runs.append((info["id"], answers))
    assert info["kernels"] == "portable"
    assert runs[0] == runs[1]
    assert answers.count("\n") == 3000

"""The C core's files depend on one another in one direction, by includes and by symbols."""

import graphlib
import re
import subprocess
import sysconfig
from collections import defaultdict
from pathlib import Path

import pytest

CORE = Path(__file__).parents[2] / "csrc"
INCLUDES = [f"-I{CORE}", f"-I{sysconfig.get_path('include')}"]
QUERY_LAYERS = [
    {"state"},
    {"read", "loopless", "workspace"},
    {"cursor"},
    {"degree"},
    {"view"},
    {"count", "members"},
    {"routes", "path", "heads", "bridge"},
    {"rows"},
    {"levels", "weighted"},
    {"search"},
    {"patch", "unreachable"},
    {"grown"},
    {"current"},
    {"pair"},
    {"batch"},
    {"job"},
    {"single"},
]


def unit(path):
    """A source file and its header are one unit, such as query/job."""
    return path.relative_to(CORE).with_suffix("").as_posix()


@pytest.fixture(scope="module")
def uses(tmp_path_factory):
    """For each unit, the others whose header it includes or whose symbols it needs."""
    found = defaultdict(set)
    for path in CORE.glob("*/*.[ch]"):
        found[unit(path)] |= set(re.findall(r'#include "(\w+/\w+)\.h"', path.read_text()))

    compiled = tmp_path_factory.mktemp("objects") / "unit.o"
    home, needs = {}, {}
    for source in CORE.glob("*/*.c"):
        subprocess.run(["cc", "-std=c11", *INCLUDES, "-c", source, "-o", compiled], check=True)
        listing = subprocess.check_output(["nm", "-gP", compiled], text=True)
        kinds = dict(line.split()[:2] for line in listing.splitlines())
        home |= {symbol: unit(source) for symbol, kind in kinds.items() if kind != "U"}
        needs[unit(source)] = kinds.keys()
    for name, symbols in needs.items():
        found[name] |= {home[symbol] for symbol in symbols if symbol in home}
    return {name: others - {name} for name, others in found.items()}


def test_no_files_form_a_circle(uses):
    assert "query/batch" in uses["query/job"]
    graphlib.TopologicalSorter(uses).prepare()  # Its error names the circle.


def test_no_folders_form_a_circle(uses):
    folders = defaultdict(set)
    for name, others in uses.items():
        folder = Path(name).parent
        folders[folder] |= {Path(other).parent for other in others} - {folder}
    graphlib.TopologicalSorter(folders).prepare()


def test_state_and_reads_lie_below_searches_and_the_driver_on_top(uses):
    height = {f"query/{name}": i for i, layer in enumerate(QUERY_LAYERS) for name in layer}
    upward = [
        (name, other)
        for name in height
        for other in uses[name] & height.keys()
        if height[other] >= height[name]
    ]
    assert not upward

"""The commands and the Python of a page, run in order as a reader would, on free ports."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from support.servers import free_port

ROOT = Path(__file__).parents[2]
PAGES = {
    "readme": ("README.md", '"path":["ada","alan","grace","edsger"]'),
    "guide": ("docs/guide.md", '"distance":2'),
    "follows": ("docs/follows.md", "default types: 'follow'"),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_runs(name, tmp_path):
    page, expected = PAGES[name]
    text = (ROOT / page).read_text()
    for port in "50051", "8080", "8081":
        text = text.replace(port, str(free_port()))
    (tmp_path / "page.md").write_text(text)
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    commands = re.sub(r"(?m)^(pip install|deploy/|tests/).*", "", commands)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = f"{commands}\npython -m doctest page.md"
    with (tmp_path / "output").open("w") as output:
        streams = {"stdout": output, "stderr": output, "start_new_session": True}
        shell = subprocess.Popen(["bash", "-ec", script], cwd=tmp_path, env=env, **streams)
    try:
        status = shell.wait(120)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)
    printed = (tmp_path / "output").read_text()
    assert status == 0 and expected.replace(" ", "") in printed.replace(" ", ""), printed

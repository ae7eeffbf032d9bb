"""`vicinal explore` as a real process, and headless Chromium to open it."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager

import pytest

from support.servers import VICINAL

# Or it would try to reach its maker's hosts.
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@contextmanager
def explorer(*words, env=None, program=VICINAL):
    """Yields the page's address. It must stop cleanly, having printed no error."""
    command = [*program, "explore", *map(str, words), "--port", "0"]
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=errors, text=True) as run,
    ):
        try:
            yield run.stdout.readline().removeprefix("ready on ").strip()
        finally:
            run.terminate()
            run.wait(30)
            errors.seek(0)
            assert (run.returncode, errors.read()) == (0, "")


@contextmanager
def chromium():
    program = os.environ.get("VICINAL_TEST_CHROMIUM") or shutil.which("chromium")
    if not program:
        pytest.skip("needs Chromium on the PATH, or named in VICINAL_TEST_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()

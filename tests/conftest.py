import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of published graphs."""
    folder = os.environ.get("VICINAL_TEST_DATA")
    if not folder:
        pytest.skip("set VICINAL_TEST_DATA to a folder of the published graphs")
    return Path(folder)

"""The Python examples of a page, run against a server."""

import doctest
from pathlib import Path

_ROOT = Path(__file__).parents[2]


def check_examples(page, server):
    text = (_ROOT / page).read_text().replace("127.0.0.1:50051", server.address)
    examples = doctest.DocTestParser().get_doctest(text, {}, page, None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted and not result.failed

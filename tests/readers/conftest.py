import pytest

from support.reading import Read
from vicinal.errors import InputError
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_graph


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """Text and bytes are the content of a file. Anything else is passed as it is."""

    def read(source, name="graph.txt", **options):
        source = write(source, name) if isinstance(source, str | bytes) else source
        return Read(*read_graph(source, ReadOptions(**options)))

    return read


@pytest.fixture
def refusal(read):
    def refusal(source, **options):
        with pytest.raises(InputError) as caught:
            read(source, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return refusal

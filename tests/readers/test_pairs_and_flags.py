import click
import pytest
from click.testing import CliRunner

from vicinal.cli.reading import graph_options, pairs_options
from vicinal.errors import InputError
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_pairs


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2 1\n2 1\n3 3\n", (["2", "2", "3"], ["1", "1", "3"])),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", (list("42121"), list("44343"))),
        ("# Nodes: 9 Edges: 9\n1\t2\n", (["1"], ["2"])),
        ('to;from\r\n007;"a b"\r\n'.encode("utf-16"), (["a b"], ["007"])),
        ("ann,bob\ncy,di\ndi,ed\ned,cy\n", (["ann", "cy", "di", "ed"], ["bob", "di", "ed", "cy"])),
        ("ghost 1\n1 2\n", (["ghost", "1"], ["1", "2"])),
        ("", ([], [])),
    ],
)
def test_pairs_keep_their_order_and_repeats(write, content, expected):
    assert read_pairs(write(content)) == expected


@pytest.mark.parametrize("content", ["1 2\n3\n", "ghost phantom\n1 2\n"])
def test_no_pair_is_dropped_in_silence(write, content):
    with pytest.raises(InputError, match="line"):
        read_pairs(write(content))


def parse(decorator, line):
    @click.command()
    @click.option("--path", is_flag=True)
    @decorator
    @click.option("--out")
    def command(path, out, reading):
        return reading

    result = CliRunner().invoke(command, line, standalone_mode=False, catch_exceptions=False)
    return result.return_value


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--out x --path", {}),
        ("--weight", {"weight": True}),
        ("--weight --directed", {"weight": True, "directed": True}),
        ("--weight 3 --undirected", {"weight": "3", "directed": False}),
        ("--where a=b --where a=c --no-header", {"where": ("a=b", "a=c"), "header": False}),
        ("--format METIS --no-check-counts", {"format": "metis", "check_counts": False}),
    ],
)
def test_graph_flags(line, expected):
    assert parse(graph_options, line) == ReadOptions(**expected)


def test_pairs_flags():
    expected = ReadOptions(source_column="b", delimiter="tab")
    assert parse(pairs_options, "--source-column b --delimiter tab") == expected

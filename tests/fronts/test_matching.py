"""match_nodes: completions, and then near ids."""

import random

import pytest

import vicinal

NAMES = ["Valjean", "Javert", "Jondrette", "Joly", "Marius", "Mabeuf", "Éponine", "Jo"]


@pytest.mark.parametrize("extra", [[], [2**64 - 1]], ids=["signed", "of both kinds"])
def test_integers_are_completed_by_their_digits(tmp_path, extra):
    rng = random.Random(0)
    ids = [*{rng.randrange(-3000, 3000) for _ in range(500)} | {0}, *extra]
    index = vicinal.build([(str(ids[0]), str(node)) for node in ids[1:]], tmp_path / "index")
    for text in "", "-", "0", "1", "-2", "25", "184", "x", "007":
        expected = {node for node in ids if str(node).startswith(text)}
        assert set(index.match_nodes(text, 1000)[: len(expected)]) == expected, text


def test_names_follow_changes_and_slips_are_mended(tmp_path):
    vicinal.build([(NAMES[0], name) for name in NAMES[1:]], tmp_path / "index")
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log") as index:
        assert index.match_nodes("Jo", 3) == ["Jo", "Joly", "Jondrette"]
        index.change(add=[("John", "Marius")], remove_nodes=["Joly"])
        assert index.match_nodes("Jo", 3) == ["Jo", "John", "Jondrette"]
        for slip, meant in [
            ("valjean", "Valjean"),
            ("Mraius", "Marius"),
            ("Javrt", "Javert"),
            ("Jhon", "John"),
            ("Xabeuf", "Mabeuf"),
        ]:
            assert index.match_nodes(slip, 1) == [meant]
        assert index.match_nodes("É") == ["Éponine"]
        assert index.match_nodes("zzzz") == index.match_nodes("\0" * 99) == []

"""The flags and the summary, through the real command."""

from support.servers import vicinal

FOLLOWS = "id,followed_id,follower_id\n1,6.0,5\n2,,6\n3,7.0,6\n4,0,7\n"


def test_a_table_with_gaps_and_its_pairs(write, tmp_path):
    edges, index = write(FOLLOWS), tmp_path / "index"
    flags = ["--directed", "--drop-missing", "--missing", "0", "--ids", "integers"]
    assert "rows dropped for a missing id: 2" in vicinal("build", edges, "-o", index, *flags).stdout
    pairs = write('{"from": "5.0", "to": 7}\n{"from": 7, "to": null}\n[]\n{"from": 7, "to": 5}\n')
    answers = vicinal("query", index, "--pairs", pairs, "--drop-missing").stdout
    assert answers.splitlines() == ["5\t7\t2", "7\t5\tinf"]


def test_a_warning_that_the_locale_cannot_show(write, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    said = vicinal("build", write("5 6\n6 7\n7 北\n"), "-o", tmp_path / "index").stdout
    assert "warning: all ids are read as text" in said
    assert "\\u5317" in said

"""Text as tools save it."""

import csv
import io
import random

import pytest

from vicinal.readers.text import lines, rows

PATH = {(1, 2), (2, 3), (3, 4)}
NAMES = {("Zoë", "Émile"), ("José", "Zoë")}


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n3 4\n",
        "1\t2\n2\t3\n3\t4",
        "1,2\r\n2,3\r\n3,4\r\n",
        "1;2\r2;3\r3;4\r",
        "1|2\n2|3\n3|4\n\x1a",
        "  1   2  \n2\t3\n3 \t 4\n",
        "1\t\t2\n2\t\t3\n3\t\t4\n",
        "1, 2\n2, 3\n3 ,4\n",
        "1,2,\n2,3,\n3,4,\n",
        "1,2\n2,3,,\n3,4\n",
        '"1","2"\n"2", "3"\n3,"4"\n',
        "\n\n1,2\n,\n \n2,3\n\n3,4\n,\n\n",
        ",\n1,2\n2,3\n3,4\n",
        '# a "comment\n% another\n1 2\n#9 9\n  # more\n2 3 # why\n3 4\n',
        "\ufeff1,2\n\ufeff2,3\n3,4\n",
        "sep=;\n1;2\n2;3\n3;4\n",
        "1\xa0,2\n2,3\n3,4\n",
        "1 -> 2\n2 -> 3\n3 -> 4\n",
        "1 2 {}\n2 3 {'a': 1, 'b': 2}\n3 4 {}\n",
        "1,2,a|b\n2,3,c|d\n3,4,e|f\n",
        '1,2,"two\nlines, ""quoted"""\n2,3,x\n3,4,a 5" disk\n',
        "1\t2\t2020-01-01 10:00\n2\t3\t\n3\t4\t2020-01-02 10:00\n",
    ],
)
def test_spellings_of_one_path(read, content):
    assert read(content).edges == PATH


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_need_no_flag(read, encoding):
    assert read("source,target\r\nZoë,Émile\r\nJosé,Zoë\r\n".encode(encoding)).edges == NAMES


def test_a_code_page_is_never_guessed(read, refusal):
    content = "from,to\nZoë,Émile\nJosé,Zoë\n".encode("cp1252")
    assert "line 2" in refusal(content)
    assert "--encoding" in refusal(content)
    assert read(content, encoding="cp1252").edges == NAMES


def test_a_code_page_does_not_matter_outside_the_ids(read):
    assert read("# café\n1,2,é\n2,3,è\n3,4,à\n".encode("cp1252")).edges == PATH


@pytest.mark.parametrize(
    "name",
    [
        "007",
        "+7",
        "7.5",
        "7.10",
        "0x1F",
        "北京",
        "New York",
        "C#",
        "a #b",
        str(2**64),
    ],
)
@pytest.mark.parametrize("mark", ",\t")
def test_ids_survive_whole(read, name, mark):
    found = read(f"7{mark}{name}\n{name}{mark}8\n", directed=True)
    assert found.edges == {("7", name), (name, "8")}
    assert not found.graph.ids.integers
    assert (name.isdigit() and len(name) > 9) or f"text, such as {name!r}" in found.said


@pytest.mark.parametrize(
    ("ids", "kind"),
    [
        ([0, 2**63, 2**64 - 1], "uint64"),
        ([-(2**63), -1, 2**63 - 1], "int64"),
        ([-3, -2, -1], "int64"),
        ([1, 10**6, 10**12], "int64"),
        ([2**63 - 3, 2**63 - 2, 2**63 - 1], "int64"),
    ],
)
def test_64_bit_ids(read, ids, kind):
    found = read("{0} {1}\n{1} {2}\n".format(*ids))
    assert (found.ids, found.graph.ids.dtype) == (ids, kind)


@pytest.mark.parametrize("content", ["-5 {}\n", "-5 1\n{} 1\n"])
def test_integers_of_both_kinds_become_names(read, content):
    found = read(content.format(2**64 - 1))
    assert found.graph.ids.integers
    assert {"-5", str(2**64 - 1)} <= set(found.ids)


@pytest.mark.parametrize("spelling", ["{:.1f}", "{:.18e}"])
def test_integers_that_were_saved_as_floats(read, refusal, spelling):
    content = "".join(f"{u} {spelling.format(v)}\n" for u, v in sorted(PATH))
    assert "line 1 may be an integer or a name" in refusal(content)
    assert read(content, ids="integers").edges == PATH
    assert len(read(content, ids="text").ids) == 6
    assert "line 4" in refusal(content + "1 2.5\n", ids="integers")


def test_what_is_trimmed_does_not_depend_on_other_rows(read):
    assert "\x1cb" in read("a,\x1cb\n").ids
    assert "\x1cb" in read("a,\x1cb\na,é\n").ids


def test_quotes_protect_delimiters_and_spaces(read):
    assert read('"Lee, Ann"," Bo ""B"""\nx,"Lee, Ann"\n').ids == [' Bo "B"', "Lee, Ann", "x"]
    assert read('"New York" Rome\nRome "San Jose"\n').ids == ["New York", "Rome", "San Jose"]
    assert read("Lee, Ann;Kim, Bo\nKim, Bo;Li, Al\n").ids == ["Kim, Bo", "Lee, Ann", "Li, Al"]


def test_quotes_that_belong_to_ids(read, refusal):
    content = 'a\tb\n"Weird_Al"_Yankovic\ta\n'
    assert "line 2" in refusal(content)
    assert "--no-quotes" in refusal(content)
    assert '"Weird_Al"_Yankovic' in read(content, quotes=False).ids
    assert read('a,O"Hara\nO"Hara,b\n').ids == ['O"Hara', "a", "b"]


@pytest.mark.parametrize(
    "content", ["#a,#b\n#b,c\n", "# tags\n#a #b\n# more\n#b c\n", "from,to\n#a,#b\n#b,c\n"]
)
def test_hashtags_are_ids(read, content):
    assert read(content).edges == {("#a", "#b"), ("#b", "c")}


@pytest.mark.parametrize("content", ["a b\n#b c\n", "#b c\na b\n"])
def test_a_line_that_may_be_a_comment_or_an_edge(read, refusal, content):
    assert "'#b c' may be a comment or an edge" in refusal(content)
    assert read(content, comments="#").edges == {("a", "b")}
    assert read(content, comments="none").edges == {("a", "b"), ("#b", "c")}


def test_comments_among_names(read):
    assert read("# one, two\na,b\n# a remark\n#another\nb,c\n").edges == {("a", "b"), ("b", "c")}


def test_two_possible_delimiters(read, refusal):
    content = "g|a,g|b\ng|b,g|c\n"
    assert "--delimiter" in refusal(content)
    assert read(content, delimiter="comma").ids == ["g|a", "g|b", "g|c"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("# nothing\n\n", "is empty"),
        ("source,target\n", "is empty"),
        ("1 2\n3\n4 5\n", "line 2: the row has 1 cell"),
        ("1,2,5\n2,3,5\n3,4", "line 3: the row has 2 cells"),
        ("a b\nNew York b\n", "line 2: the row has 3 cells"),
        ("1,2\n2,\n", "line 2: an id is empty"),
        ("1::2\n2::3\n", "--delimiter"),
        ('1,2\n2,"3\n3,4\n', "line 2: a quote is never closed"),
        ('1,2\n2,"3\n3",4\n', "line 2"),
        ("1 2\n2 \0003\n" + "4 5\n" * 9, "line 2: a NUL byte"),
        (f"a b\nb {'c' * 4097}\n", "line 2: the id"),
        ("a b\n\x1b[31m\n", "line 2"),
        ('<?xml version="1.0"?>\n<graphml a="b">\n', "XML"),
        ('{"nodes": [1, 2],\n"links": []}\n', "JSON"),
        ("0,1,0\n1,0,1\n0,1,0\n", "dense adjacency matrix"),
        ("1,2\n2;3\n", "line 1"),
        ("*Vertices 2\n1 a\n", "Pajek"),
    ],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)


def test_ragged_rows_on_request(read):
    assert read("1 2 x\n2 3\n3 4 x y\n", ragged=True).edges == PATH


def test_the_line_limit(refusal, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 16)
    monkeypatch.setattr(lines, "MAX_LINE", 100)
    assert "line 11: the line is over the limit" in refusal("1 2\n" * 10 + "9" * 200)


def test_a_late_name_turns_every_id_into_text(read, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 64)
    found = read("".join(f"{i} {i + 1}\n" for i in range(2000)) + "0 007\n")
    assert (len(found.ids), len(found.edges)) == (2002, 2001)
    assert "'007'" in found.said
    assert "line 2001" in found.said


@pytest.mark.parametrize("seed", range(30))
def test_splitting_agrees_with_the_csv_module(seed):
    rng = random.Random(seed)
    mark = rng.choice(",;|\t")

    def cell():
        return "x" + "".join(rng.choices('ab é,;|\t"\n', k=rng.randrange(4))) + "x"

    table = [[cell() for _ in range(rng.randint(1, 4))] for _ in range(40)]
    file = io.StringIO()
    csv.writer(file, delimiter=mark, lineterminator="\n").writerows(table)
    written, step = file.getvalue().splitlines(keepends=True), rng.randint(1, 9)
    blocks = [(i + 1, "".join(written[i : i + step])) for i in range(0, len(written), step)]
    batches = list(rows.split("file", blocks, rows.Dialect(mark, quotes=True)))
    assert [row for batch in batches for row in batch.lists()] == table
    reader = csv.reader(written, delimiter=mark)
    starts = [1, *(reader.line_num + 1 for _ in reader)][:-1]
    assert [line for batch in batches for line in batch.places.numbers] == starts

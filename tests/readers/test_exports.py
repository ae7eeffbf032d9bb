"""What databases and data tools put out: printed tables, JSON Lines and table formats."""

import gzip
import json
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vicinal.readers.read import read_pairs
from vicinal.readers.text import lines

PATH = {(5, 6), (6, 7)}
MYSQL = """\
+----+-----+-----+
| id | src | dst |
+----+-----+-----+
|  1 |   5 |   6 |
|  2 |   6 |   7 |
+----+-----+-----+
"""
PRINTED = [
    " a | b \n---+---\n 5 | 6\n 6 | 7\n(2 rows)\n\n",
    "app=> table t;\n a | b \r\n---+---\r\n 5 | 6\r\n 6 | 7\r\n(2 Zeilen)\r\nTime: 1 ms\n",
    " a │ b \n───┼───\n 5 │ 6\n 6 │ 7\n(2 rows)\n",
    "src|dst\n5|6\n6|7\n(2 rows)\n",
    " a | b\n---+---\n 5 | 6\n   |\n 6 | 7\n(3 rows)\n",
    "┌───────┬───────┐\n│ a │ b │\n│ int32 │ int32 │\n├───┼───┤\n│ 5 │ 6 │\n│ 6 │ 7 │\n└───┴───┘\n",
    MYSQL,
    f"mysql> select * from t;\n{MYSQL}2 rows in set (0.00 sec)\n\nmysql> \n",
    "+---+---+\n| 5 | 6 |\n| 6 | 7 |\n+---+---+\n",
    "┌───┬───┐\n│ a │ b │\n├───┼───┤\n│ 5 │ 6 │\n│ 6 │ 7 │\n└───┴───┘\n",
    "| a | b |\n|--:|:--|\n| 5 | 6 |\n| 6 | 7 |\n",
    "a    b\n---- ----\n   5    6\n   6    7\n\n(2 rows affected)\n",
]


@pytest.fixture(params=[8, lines.BLOCK], autouse=True)
def block(request, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", request.param)


@pytest.mark.parametrize("content", PRINTED)
def test_printed_tables(read, write, content):
    assert read(content, directed=True).edges == PATH
    assert read_pairs(write(content)) == (["5", "6"], ["6", "7"])


def test_printed_names(read):
    content = ' who    | whom\n--------+------\n #1 fan | "Bo", Jr\n(1 row)\n'
    assert read(content).ids == ['"Bo", Jr', "#1 fan"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (MYSQL.replace("  7", "NULL"), "line 5: an id is missing ('NULL')"),
        (" a | b\n---+---\n 5 | 6\n 6 |\n(2 rows)\n", "line 4: an id is empty"),
        (" a | b\n---+---\n 5 | 6\n 6 | 7|8\n", "line 4: the row has 3 cells"),
        (" a | b\n---+---\n 5 | 6\n(9 rows)\n", "counts 9 rows, but there are 1"),
        (" a | b\n---+---\n x | y|z\n", "line 3: a cell has a | in it"),
        (MYSQL + "only showing top 2 rows\n", "line 7"),
        ("a b\n--- ---\nNew York x\nSan Jose y\n", "line 3: a cell has a space"),
        ("5 6\n6 7\n-- --\n", "line 3: an id is missing"),
        ("-[ RECORD 1 ]\na | 5\nb | 6\n", "a field to a line"),
    ],
)
def test_printed_tables_that_are_not_whole(refusal, content, words):
    assert words in refusal(content)


@pytest.mark.parametrize(
    "content",
    [
        '{"from": 5, "to": 6, "w": 1}\n\n{"w": 0.5, "to": 7, "from": 6, "more": [{}]}\r\n',
        '{"from": 5, "to": "6", "w": 1}\n{"from": "6", "to": 7.0, "w": "0.5"}',
        '\ufeff{"id": 1, "friend": 6, "user": 5, "w": 1}\n{"user": 6, "friend": 7, "w": 5e-1}\n',
        "[5, 6, 1]\n[6, 7, 0.5]\n",
        '[\n {"from": 5, "to": 6, "w": 1},\n {"from": 6, "to": 7, "w": 0.5}\n]\n',
        "[[5, 6, 1], [6, 7, 0.5]]",
    ],
)
def test_json_records(read, write, content):
    found = read(gzip.compress(content.encode()), directed=True, weight=True)
    assert found.weights == {(5, 6): 1, (6, 7): 0.5}
    assert read_pairs(write(content)) == (["5", "6"], ["6", "7"])


@pytest.mark.parametrize("late", [2**64 - 1, 2**53 + 1, "007", "Zoë", "2024-02-01T10:00:00Z"])
def test_json_ids_keep_their_spelling(read, monkeypatch, late):
    monkeypatch.setattr(lines, "SAMPLE_LINES", 2)
    rows = [{"from": 0, "to": to} for to in (1, 2, 3, late)]
    assert late in read("".join(json.dumps(row) + "\n" for row in rows)).ids


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ('{"from": 6, "to": null}', "line 3: an id is"),
        ('{"from": 6}', "line 3: an id is"),
        ('{"from": 6, "to": 7', "line 3: this is not JSON"),
        ('{"from": 6, "to": {"id": 7}}', "neither"),
        ('{"from": 6, "to": "\\ud800"}', "not valid Unicode"),
    ],
)
def test_damaged_json_lines(refusal, rest, words):
    assert "line 1: this is not JSON" in refusal(f"// a remark\n{rest}\n")
    assert words in refusal(f'{{"from": 5, "to": 6}}\n\n{rest}\n')


@pytest.mark.parametrize(
    "content",
    [
        "pattern general\n% by hand\n% 8 8 2\n5 6\n6 7\n",
        "pattern general\n%2 8 8\n% entries, rows, columns\n5 6\n6 7\n",
        "integer general\n%%8 8 2\n5 6 1\n6 7 1\n",
        "integer general\n% 8 8 3\n6 6 2\n5 6 1\n6 7 1\n",
        "integer general\n% 9 9 2\n8 8 2\n5 6 1\n6 7 1\n",
        "pattern general\n% 8 8 2\n8 8 2\n5 6\n6 7\n",
    ],
)
def test_matrix_market_with_its_size_in_a_comment(read, content):
    found = read("%%MatrixMarket matrix coordinate " + content)
    assert (found.edges, len(found.ids)) == (PATH, 8)


def test_a_commented_size_is_checked(refusal):
    content = "%%MatrixMarket matrix coordinate pattern general\n%8 8 3\n5 6\n"
    assert "line 2: the header promises 3 entries" in refusal(content)


ROWS = pa.table({"src": [5, 6, 5], "dst": [6, 7, 7], "day": ["a", "b", "b"]})


@pytest.mark.parametrize("partitions", [None, ["day"], ["src"]])
def test_delta_lake(read, refusal, tmp_path, monkeypatch, partitions):
    deltalake = pytest.importorskip("deltalake")
    folder = tmp_path / "lake" / "my table"
    deltalake.write_deltalake(folder, ROWS, partition_by=partitions)
    deltalake.DeltaTable(folder).delete("src = 5 and dst = 7")
    assert read(folder).edges == read(folder.parent, format="parquet").edges == PATH
    assert read(folder).summary.format == "Delta Lake, version 1"
    assert sorted(zip(*read_pairs(folder), strict=True)) == [("5", "6"), ("6", "7")]
    files = sorted(folder.rglob("*.parquet"))
    assert "may hold deleted rows" in refusal(files)
    if not partitions:
        assert (5, 7) in read(files, format="parquet").edges
    (folder / "_delta_log" / f"{1:020}.json").write_text("{")
    assert "cannot be read" in refusal(folder)
    monkeypatch.setitem(sys.modules, "deltalake", None)
    assert "vicinal[delta]" in refusal(folder)


@pytest.mark.parametrize(
    ("mark", "kind"),
    [("metadata/00001-a.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")],
)
def test_other_table_formats_are_refused(read, refusal, write, tmp_path, mark, kind):
    write("{}", mark)
    pq.write_table(ROWS, file := write("", "data/0.parquet"))
    for source in (tmp_path, file.parent, file):
        assert kind in refusal(source)
    assert kind in refusal(tmp_path, format="parquet")
    assert len(read(file, format="parquet").edges) == 3

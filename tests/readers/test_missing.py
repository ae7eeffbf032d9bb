"""A missing id never becomes a node, and a name is never taken for a missing id."""

import io
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vicinal.errors import InputError
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_nodes, read_pairs, read_rows
from vicinal.readers.text import lines

APART = {(5, 6), (7, 8)}
NEVER_NAMES = ["\\N", "#N/A", "#REF!", "<NA>", "(null)", "[NULL]", "ᴺᵁᴸᴸ", "NA_character_", ""]
WORDS = ["NULL", "null", "nan", "-nan", "NA", "n/a", "N.A.", "None", "NaT", "nil", "undefined"]
WORDS += [".", ".a", "-", "?", "\N{EM DASH}", "#NV", "#WERT!", "#¡VALOR!", "Err:502", "1.#QNAN"]


@pytest.mark.parametrize("word", NEVER_NAMES + WORDS)
@pytest.mark.parametrize(
    ("layout", "line"),
    [
        ("gene;protein\n5;6\n6;{0}\n7;8\n{0};7\n", 3),
        ("{0}\t6\n5\t6\n7\t8\n7\t{0}\n", 1),
        ("6,{0}\n5,6\n7,8\n{0},7\n", 1),
        ("{0},6,1\n5,6,1\n7,8,1\n7,{0},1\n", 1),
    ],
)
def test_among_integers(read, refusal, word, layout, line):
    content = layout.format(word)
    said = refusal(content)
    assert f"line {line}: an id is" in said
    assert "2 rows have a missing id. Pass --drop-missing" in said
    found = read(content, drop_missing=True)
    assert (found.edges, found.ids) == (APART, [5, 6, 7, 8])
    assert "rows dropped for a missing id: 2" in found.said


def test_a_first_row_with_no_id_is_no_header(refusal):
    assert "line 1: an id is missing" in refusal("NULL NULL\n5 6\n7 8\n")


@pytest.mark.parametrize("word", ["NULL", "\\N", "#N/A"])
def test_ids_text_makes_any_word_a_name(read, word):
    assert read(f"5,{word}\n{word},6\n", ids="text").ids == sorted(["5", "6", word])


@pytest.mark.parametrize("word", NEVER_NAMES)
def test_what_nobody_is_called(read, refusal, word):
    content = f"from,to\nNA,null\nnull,{word}\n"
    assert "line 3" in refusal(content)
    assert read(content, drop_missing=True).edges == {("NA", "null")}


def test_among_names_a_word_is_a_name(read, refusal):
    content = "from,to\nNan,NULL\nbo,NULL\nNone,bo\n"
    assert read(content).ids == ["NULL", "Nan", "None", "bo"]
    assert "warning: 'NULL' occurs 2 times" in read(content).said
    assert "Nan" not in read(content).said.partition("warning")[2]
    assert "line 2" in refusal(content, missing="NULL")
    assert read(content, missing=["NULL"], drop_missing=True).edges == {("None", "bo")}


@pytest.mark.parametrize("ids", [[UUID(int=1), UUID(int=2)], ["a@x.org", "b@x.org"], ["01", "02"]])
def test_among_other_ids_that_are_no_names(refusal, ids):
    assert "line 2: an id is missing ('NULL')" in refusal("{0},{1}\n{1},NULL\n".format(*ids))


def test_names_beside_numbers(read):
    assert read("from,to\nNA,1\nbo,2\ncy,NA\n", drop_missing=True).edges == {
        ("1", "NA"),
        ("2", "bo"),
    }


def test_a_number_that_marks_a_missing_id(read):
    assert read("5 6\n6 0\n7 -1\n7 8\n", missing=[0, "-1"], drop_missing=True).edges == APART


def test_the_whole_input_decides(read, refusal, write, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 64)
    chain = "".join(f"{i} {i + 1}\n" for i in range(1500))
    assert "line 1501" in refusal(chain + "7 NA\n")
    names = "".join(f"n{i} n{i + 1}\n" for i in range(99))
    assert "NA" in read("1 2\n2 NA\n" + "3 4\n" * 20 + names).ids
    parts = [write("5 NA\n", "a"), write("5 6\nNA 6\n", "b")]
    assert "a, line 1" in refusal(parts)
    assert "2 rows" in refusal(parts)


def test_what_goes_with_a_dropped_row(read, refusal):
    content = "Source,Target,Type,Weight\n4,NA,Undirected,NA\n5,6,Directed,2\n7,8,Undirected,3\n"
    found = read(content, weight=True, drop_missing=True)
    assert found.weights == {(5, 6): 2, (7, 8): 3, (8, 7): 3}
    late = content + "8,9,Directed,NA\n"
    assert "line 5: the weight 'NA'" in refusal(late, weight=True, drop_missing=True)
    assert "every row" in refusal("5,\n6,\n", drop_missing=True)


FRAME = pd.DataFrame({"src": [5, 6, 7, None], "dst": [6, None, 8, 7]})


def parquet(frame):
    file = io.BytesIO()
    pq.write_table(pa.table(frame), file)
    return file.getvalue()


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.astype("Int64"),
        FRAME.astype("Int64").astype("category"),
        FRAME.astype("Int64").astype("string"),
        FRAME.to_numpy(),
        np.ma.masked_equal([[5, 6], [6, 0], [7, 8], [0, 7]], 0),
        [(5, 6), (6, pd.NA), (7, 8.0), (None, "7")],
        {"src": ["5", "6", "7", "NULL"], "dst": ["6", "nan", "8", "7"]},
        parquet(FRAME),
        parquet(FRAME.astype("Int64")),
    ],
    ids=lambda source: type(source).__name__,
)
def test_typed_columns(read, refusal, source):
    assert "row 2: an id is missing" in refusal(source)
    assert "2 rows" in refusal(source)
    assert read(source, drop_missing=True).edges == APART


def test_what_pandas_saves(read):
    assert read(FRAME.to_csv(), drop_missing=True, ids="integers").edges == APART
    assert read(FRAME.to_json(orient="records", lines=True), drop_missing=True).edges == APART


def test_lists_of_neighbours_and_of_nodes(read, refusal, write):
    assert "line 3" in refusal("% bip\n1 1\n2 NULL\n")
    assert "1 row has" in refusal("5: 6\nNULL: 6, 7\n7: 8\n")
    nodes = write("NULL\n9\n#N/A\n", "nodes")
    assert "nodes, line 1" in refusal("5 6\n", nodes=nodes)
    assert read("5 6\n", nodes=nodes, drop_missing=True).ids == [5, 6, 9]
    assert read_nodes(nodes, ReadOptions(drop_missing=True)) == ["9"]


def test_pairs_and_rows(write):
    path = write("6;5;0,50\n6;NA;1\n5;6;2e3\n")
    with pytest.raises(InputError, match="line 2: an id is missing"):
        read_pairs(path)
    options = ReadOptions(drop_missing=True, weight=True)
    assert read_rows(path, options)[:3] == (["6", "5"], ["5", "6"], ["0.5", "2000"])

"""Ids that were rounded, that are odd among their like, or that are stored as UUIDs."""

import io
import unicodedata
from uuid import NAMESPACE_OID, UUID, uuid5

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import vicinal
from vicinal.errors import InputError
from vicinal.readers.read import read_pairs

ROUNDED = ["9.87654E+18", "9,87654E+18", "9.88e+11", "9.87654E18", "1E+17", "9.87654E+017"]
ROUNDED += ["9.87654e+06", "9.876543210987654e+17", "9007199254740992.0", "9\u066b87654E+18"]


@pytest.mark.parametrize("rounded", ROUNDED)
def test_rounded_ids(read, refusal, write, rounded):
    content = f"from;to\n5;6\n6;{rounded}\n"
    for options in ({}, {"ids": "integers"}, {"drop_missing": True}):
        said = refusal(content, **options)
        assert f"line 3: the id '{rounded}' has been rounded" in said
        assert "Export the ids again" in said
    assert "rounded" in refusal(f'"{rounded}","{rounded}"\n')
    assert "rounded" in refusal(f"{rounded} {rounded}\n")
    assert "row 1" in refusal({"from": ["ann"], "to": [rounded]})
    assert rounded in read(content, ids="text").ids
    with pytest.raises(InputError, match="rounded"):
        read_pairs(write(content), integer_ids=True)


def test_floats_that_are_too_large(refusal):
    for frame in (np.array([[5, 2.0**53]]), np.array([[5, 2**24]], np.float32), [(5, 1e17)]):
        assert "Export the ids again" in refusal(frame)
    assert "rounded" in refusal([("ann", "bo"), ("bo", 1e17)])
    assert "rounded" in refusal('{"from": 5, "to": 9.87654e17}\n')


def test_digits_that_became_zeros(read, refusal):
    content = "987654321098765000,5\n876543210987654000,6\n"
    assert "line 1: the id 987654321098765000, like every long one" in refusal(content)
    assert len(read(content, ids="integers").ids) == 4
    assert len(read(content + "5,987654321098765432\n").ids) == 5
    assert len(read(f"{10**18},{2 * 10**18}\n").ids) == 2


@pytest.mark.parametrize("name", ["2310009E13", "12e45678", "1e10", "1.5e3"])
def test_names_that_look_like_floats(read, name):
    assert name in read(f"ann,{name}\n{name},bo\n").ids


@pytest.mark.parametrize(
    ("spelt", "number"),
    [
        ("1e+05", 10**5),
        ("1.2e+07", 12 * 10**6),
        ("1.2345678E7", 12345678),
        ("1.234567e+06", 1234567),
        ("9007199254740991.0", 2**53 - 1),
        ("7,0", 7),
    ],
)
def test_floats_that_lost_nothing(read, refusal, write, spelt, number):
    content = f"from;to\n{2**60 + 1};{spelt}\n"
    assert "--ids integers" in refusal(content)
    assert read(content, ids="integers").ids == [number, 2**60 + 1]
    assert read_pairs(write(content), integer_ids=True)[1] == [str(number)]


@pytest.mark.parametrize("odd", ["l2", "12.5", "012", "deleted", "1 200"])
def test_a_few_odd_cells(read, odd):
    content = f"from,to\n5,6\n6,7\n7,{odd}\n"
    last = read(content).summary.lines()[-1]
    assert last.startswith("warning: all ids are read as text, because of 1 cell among 6")
    assert f"{odd!r} in" in last
    assert "line 4" in last
    assert not read(content, ids="text").summary.warnings
    assert read(content, missing=odd, drop_missing=True).ids == [5, 6, 7]


def test_names_are_no_surprise(read):
    assert not read("from,to\nann,1\nbo,2\nZoë,3\nzoë,4\n").summary.warnings


def test_python_callers_are_warned(tmp_path):
    with pytest.warns(UserWarning, match="all ids are read as text"):
        vicinal.build([(5, 6), (6, "x7")], tmp_path / "index").close()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("한글", unicodedata.normalize("NFD", "한글")),
        ("\u00c5sa", "\u212bsa"),
        ("fi", "\ufb01"),
        ("ann", "ann\u200b"),
    ],
)
def test_unicode_forms(read, first, second):
    for found in (read(f"from,to\nx,{first}\n{second},y\n"), read([("x", first), (second, "y")])):
        assert len(found.ids) == 4
        assert "note: 2 ids differ from another only in their Unicode form" in found.said
        assert ascii(second) in found.said


UUIDS = [uuid5(NAMESPACE_OID, "a"), UUID(int=1), uuid5(NAMESPACE_OID, "c")]
BYTES = [value.bytes for value in UUIDS]
UUID_PATH = {(str(UUIDS[0]), str(UUIDS[1])), (str(UUIDS[1]), str(UUIDS[2]))}


@pytest.mark.parametrize(
    "kind", [pa.uuid(), pa.binary(16), pa.binary(), pa.large_binary()], ids=str
)
def test_uuids_in_arrow_and_parquet(read, kind):
    ids = pa.array([*BYTES, None], kind)
    table, file = pa.table({"from": ids[:-1], "to": ids[1:]}), io.BytesIO()
    pq.write_table(table, file, store_schema=False)
    for source in (
        table,
        file.getvalue(),
        table.to_pandas(),
        table.to_pandas(types_mapper=pd.ArrowDtype),
    ):
        assert read(source, directed=True, drop_missing=True).edges == UUID_PATH


def test_uuid_objects(read):
    assert read((UUIDS[:2], [UUIDS[1], str(UUIDS[2])]), directed=True).edges == UUID_PATH
    assert read(pd.DataFrame({"a": UUIDS[:2], "b": UUIDS[1:]}), directed=True).edges == UUID_PATH


def test_sixteen_bytes_of_text_stay_text(read):
    names = pa.array([b"sixteen letters.", b"and sixteen more"], pa.binary(16))
    assert read((names[:1], names[1:])).ids == ["and sixteen more", "sixteen letters."]

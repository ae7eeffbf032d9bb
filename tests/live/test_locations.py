"""What a log's location is taken for. Nothing here connects to a server."""

import psycopg
import pytest

from vicinal import BadLog
from vicinal.live.database import database_at

SECRET = "s3cret"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def refusal(location):
    with pytest.raises(BadLog) as failure:
        database_at(location, True)
    assert SECRET not in str(failure.value)
    return str(failure.value)


def test_no_keyword_of_libpq_is_a_file():
    for option in psycopg.pq.Conninfo.get_defaults():
        for form in "{}=x", " {} = x", "'{}=/x/y'", f"{{}}=x password={SECRET}":
            assert "postgresql://?service=" in refusal(form.format(option.keyword.decode()))


@pytest.mark.parametrize(
    "location",
    [
        "",
        " ",
        "postgresql:/x",
        "postgresql:x",
        "postgres:",
        "postgresql//host/x",
        "POSTGRESQL://host/x",
        f"postgresql:/me:{SECRET}@host/x",
        f"postgresql+psycopg://me:{SECRET}@host/x",
        f"jdbc:postgresql://host/x?password={SECRET}",
        f'"postgresql://me:{SECRET}@host/x"',
        f"me:{SECRET}@host",
        "host:5432",
        "host:5432/x",
        "sqlite:///x",
    ],
)
def test_what_is_nearly_a_url_is_no_file(location):
    assert "starts with postgresql://" in refusal(location)


@pytest.mark.parametrize(
    "path", ["postgres", "postgres.db", "a@b", "10:30.db", "./service=x", "day=1/log", "old=log"]
)
def test_an_odd_name_of_a_file_opens(folder, path):
    (folder / "day=1").mkdir()
    (folder / "old=log").touch()
    database = database_at(path, True)
    assert not database.exists() and (folder / path).exists()
    database.close()


@pytest.mark.parametrize(
    "rest, cause",
    [
        (f"me:x@{SECRET}@host/x", "%40"),
        (f"me:{SECRET}/x@host/x", "%2F"),
        (f"me:{SECRET}%zz@host/x", "%25"),
        (f"me:{SECRET}%00@host/x", "NUL"),
        (f"me:{SECRET}%ff@host/x", "UTF-8"),
        (f"me:{SECRET}\udcff@host/x", "UTF-8"),
        (f"me:{SECRET}@host/x\nmore", "line break"),
        (f"me:{SECRET}/x", "port"),
        (f"me:{SECRET}@host:99999/x", "port"),
        (f"me:{SECRET}@[::1/x", "IPv6"),
        (f"me:{SECRET}@host/x?sslmod=require", "'sslmod', which libpq does not know"),
        (f"me:{SECRET}@host/x?sslmode", "no value"),
        (f"me:{SECRET}@host/x?ssl=maybe", "invalid URI query parameter"),
        (f"me:{SECRET}@host/x?options=-csearch_path=a", "second = in options.*%3D"),
        (f"host/x?sslmode=require?password={SECRET}", "second = in sslmode"),
        (f"host/x&password={SECRET}", r"no \? before it"),
        (f"host/x?password=a&{SECRET}=b", "%26"),
        (f"host/x?password=a&{SECRET}", "%26"),
    ],
)
def test_a_wrong_url_is_told_what_is_wrong(rest, cause):
    with pytest.raises(BadLog, match=cause) as failure:
        database_at(f"postgresql://{rest}", True)
    assert SECRET not in str(failure.value)


@pytest.mark.parametrize(
    "url, name",
    [
        (f" postgres://me:{SECRET}@a:1,[::1]:2,b/x\n", "postgres://a:1,[::1]:2,b/x"),
        (f"postgresql:///x?host=/run&password={SECRET}&ssl=true&", "postgresql:///x?host=/run"),
        ("postgresql://%2Frun%2Fpostgresql/x", "postgresql://%2Frun%2Fpostgresql/x"),
    ],
)
def test_a_url_is_named_without_its_password(url, name):
    assert database_at(url, True).name == repr(name)

"""Which columns hold an edge's ends."""

import io
import random
from datetime import date

import pandas as pd
import pytest

from vicinal.errors import InputError
from vicinal.readers.read import read_pairs

CHAIN = [(10, 20), (20, 30), (30, 40)]
NAMES = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
CHOOSE = "--source-column and --target-column"


def table(header, row, edges=CHAIN):
    rows = [row.format(n=n, s=s, t=t) for n, (s, t) in enumerate(edges, 1)]
    return "\n".join([header, *rows]).lstrip() + "\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,member_id,friend_id,updated_at", "{n},{s},{t},2024-02-0{n}"),
        ("ID,FriendID,UserID", "{n},{t},{s}"),
        ("friendship_id,tenant_id,user_id,friend_user_id", "{n},7,{s},{t}"),
        ("user_id,user_name,friend_id,friend_name", "{s},x{n},{t},y{n}"),
        ("id,status,requester_id,addressee_id", "{n},accepted,{s},{t}"),
        ("id,user1_id,user2_id,note", "{n},{s},{t},met at work"),
        ("id,mentor_id,mentee_id", "{n},{s},{t}"),
        ("id,followed_id,follower_id,created_at", "{n},{t},{s},2024-02-01 10:00:00+00"),
        ("followee,follower", "{t},{s}"),
        ("followee_handle,follower_handle,weight", "{t},{s},1"),
        ("user_id,follower_id", "{t},{s}"),
        ("id,following_id,user_id", "{n},{t},{s}"),
        ("followed_user_id,following_user_id", "{t},{s}"),
        ("Subject,Predicate,Object", "{s},knows,{t}"),
        ("head,relation,tail", "{s},knows,{t}"),
        ("user,status,other", "{s},active,{t}"),
        ("met,who,whom", "0{n}/02/2024,{s},{t}"),
        ("since,u,v", "170000000{n},{s},{t}"),
        ("from,to,user,friend", "2024-01-0{n},2025-01-01,{s},{t}"),
        ("", "2024-02-0{n}T10:00:00Z,{s},{t}"),
        ("", "2024-02-0{n} 10:00:00 {s} {t}"),
        ("", "2024/2/{n},{s},{t},"),
        ("", "{s};0{n}.02.2024;{t}"),
        ("", "0{n}-FEB-24\t{s}\t{t}"),
        ("", '"Feb {n}, 2024",{s},{t}'),
    ],
)
@pytest.mark.parametrize("edges", [CHAIN, NAMES])
def test_tables_that_need_no_flag(read, write, header, row, edges):
    content = table(header, row, edges)
    assert read(content, directed=True).edges == set(edges)
    assert list(zip(*read_pairs(write(content)), strict=True)) == [
        (str(s), str(t)) for s, t in edges
    ]
    if header:
        frame = pd.read_csv(io.StringIO(content))
        assert read(frame, directed=True).edges == set(edges)
        assert read(frame.to_parquet(), directed=True).edges == set(edges)
        assert read(frame.to_json(orient="records", lines=True), directed=True).edges == set(edges)


def test_dates_by_their_type(read, refusal):
    frame = pd.DataFrame({"a": [date(2024, 2, 1)] * 2, "b": [5, 6], "c": [6, 7]})
    assert (
        read(frame).edges == read(frame.astype({"a": "datetime64[ns]"})).edges == {(5, 6), (6, 7)}
    )
    assert "column 1 holds dates" in refusal(frame[["a", "b"]])


LONG = [(100 + i, 101 + i) for i in range(40)]


@pytest.mark.parametrize(
    "content",
    [
        table("", "{s} follows {t}", NAMES),
        table("", "{s} follows {t}"),
        table("", "{s} r{n} {t}", NAMES),
        table("", "likes,{s},{t}", [("ann", "bo"), ("cy", "di")]),
        table("", "{s},true,{t}", LONG),
        table("", "1,{s},{t}", LONG),
        table("", "170000000{n} {s} {t}"),
        table("", "4532{n},{s},{t}"),
        table("", "2024020{n},{s},{t}"),
        "ann knows bo\ncy likes di\n",
        table("", "{s},pending"),
        table("", "2024,{s},{t}"),
        table("a,how,b", "{s},knows,{t}"),
        table("user,status", "{s},active"),
        table("source,target", "{s},2024-02-0{n}"),
        table("source,destination,user_id,friend_id", "web,app,{s},{t}"),
        table("", "{s},2024-02-0{n},{n}"),
        table("user,since,age", "{s},2024-02-0{n},{n}"),
        table("id,parent_id,owner_id", "{n},{s},{t}"),
        table("id,user_id,post_id", "{n},{s},9{n}"),
        table("paper_id,cited_id,author1,author2", "{s},{t},a{n},b{n}"),
    ],
)
def test_what_is_unclear_is_refused(read, refusal, content):
    assert CHOOSE in refusal(content)
    assert "source 1" in read(content, source_column=1, target_column=2).summary.columns


def test_many_relations(read, refusal, write):
    pick = random.Random(1).randrange
    content = "".join(f"/m/{pick(900)}\t/r/{pick(60)}\t/m/{pick(900)}\n" for _ in range(3000))
    assert "column 2 has too few distinct values" in refusal(content)
    assert all(node.startswith("/m/") for node in read(content, target_column=3).ids)
    with pytest.raises(InputError, match=CHOOSE):
        read_pairs(write(content))


@pytest.mark.parametrize(
    "content",
    [
        table("", "0 {t}", LONG),
        table("", "hub,{t}", NAMES),
        table("", "0 {n} {n}"),
        table("", "0 {t} 0.{n}", LONG),
        table("", "hub,{t},friend", NAMES),
        table("", "u0,u{t},note{n}"),
        table("", "0 {n} {t}", LONG),
        table("source,target,note", "hub,{t},{s}", NAMES),
        table("id,user_id,friend_id", "{n},7,{t}", LONG),
        table("", "1.2.{s} 1.2.{t}"),
        table("", "17000000{s} 17000000{t} {n}"),
        # Sorted, so that the first rows all have one source.
        table("", "0 {t} {s}", [(i, i + 1) for i in range(1100)]) + table("", "{s} {t} 1", LONG),
    ],
)
def test_stars_and_the_like_are_still_read(read, content):
    assert len(read(content).edges) >= 3


@pytest.mark.parametrize("names", ["account_id,target_account_id", "inviter_id,invitee_id"])
def test_names_of_one_kind_need_no_shared_id(read, names):
    assert read(f"id,{names}\n1,5,6\n", directed=True).edges == {(5, 6)}


def test_few_values_with_no_other_column_are_pointed_out(read):
    content = "".join(f"{i},tier{i % 2}\n" for i in range(40))
    assert "column 2 has too few distinct values" in read(content).summary.lines()[-1]
    assert not read(content, target_column=2).summary.warnings


def test_a_header_alone_is_no_edge(refusal):
    assert "is empty" in refusal("subject predicate object\n")


def test_one_source_is_usual_among_pairs(write):
    assert len(read_pairs(write(table("", "1,{s},{t}", LONG)))[0]) == len(LONG)


def test_a_row_number_with_no_header_is_pointed_out(read):
    assert "--source-column 2 --target-column 3" in read(table("", "{n},{s},{t}")).said


def test_flags_overrule_the_names(read):
    content = table("followee,follower", "{s},{t}")
    for flags in ({"source_column": 1}, {"target_column": "follower"}):
        assert read(content, directed=True, **flags).edges == set(CHAIN)

"""A header never becomes an edge, nor a first edge a header."""

import pytest

INTEGERS, NAMES = "1,2\n2,3\n", "ann,bob\nbob,cy\n"


@pytest.mark.parametrize(
    "header",
    [
        "source,target",
        "Source,Target",
        "from,to",
        "src,dst",
        "id_1,id_2",
        "node1,node2",
        "u,v",
        "user_id,friend_id",
        "follower,followee",
        "Person.id,Person.id",
        ":START_ID,:END_ID",
        '"from","to"',
        "#source,target",
        "# source, target",
        "Friends export\nsource,target",
        "Friends export,\n,\nsource,target",
        "Friends of the year 2024\nmade by a tool\n\nuser_a,user_b",
    ],
)
def test_usual_headers(read, header):
    assert read(f"{header}\n{INTEGERS}").edges == {(1, 2), (2, 3)}
    assert read(f"{header}\n{NAMES}").edges == {("ann", "bob"), ("bob", "cy")}


@pytest.mark.parametrize(
    "content",
    [
        "gene,protein\n1,2\n2,3\n",
        "Exported on, Monday\nsource,target\n1,2\n2,3\n",
        "My own graph\n1 2\n2 3\n",
        "Graph\n1\t2\n2\t3\n",
        "Source Node\tTarget Node\n1\t2\n2\t3\n",
        "target,source\n2,1\n3,2\n",
        ",0,1\n0,1,2\n1,2,3\n",
        ",gene,protein\n0,1,2\n1,2,3\n",
        "0,1,weight\n1,2,5\n2,3,5\n",
        "time,user,friend\n9,1,2\n9,2,3\n",
        "head,relation,tail\n1,likes,2\n2,likes,3\n",
        "u,v,start,end\n1,2,7,8\n2,3,8,9\n",
        "id,from_user,to_user\n7,1,2\n8,2,3\n",
        "~id,~from,~to,~label\n7,1,2,knows\n8,2,3,knows\n",
        ":START_ID(User),since:int,:END_ID(User),:TYPE\n1,7,2,KNOWS\n2,8,3,KNOWS\n",
        "source,target\n1,2\nsource,target\n2,3\n",
    ],
)
def test_headers_and_titles_over_integers(read, content):
    assert read(content, directed=True).edges == {(1, 2), (2, 3)}


@pytest.mark.parametrize(
    "content",
    [
        "ann,bob\n",
        "a,b\n",
        "ann,bob\nbob,cy\n",
        "ann,bob\ncy,di\n",
        "ann,bob\ncy,di\ned,flo\ngil,hal\n",
        "a,b\nc,d\nd,e\ne,c\n",
        "u,v\nv,w\n",
        "node1,node2\nnode3,node4\nnode4,node5\nnode5,node3\n",
        "a@x.org,b@x.org\ncy@y.org,di@y.org\ndi@y.org,ed@y.org\ned@y.org,cy@y.org\n",
        "source,a\na,target\n",
        "NA,ann\nann,2\n",
        "a,s\nann,bob\n",
        "d,y\nd,x\n7,8\n",
        "user7,n1\nann,bob\n",
        "user,friend,3\nann,bob,4\n",
        "ann,bob\n1,2\n2,ann\n",
        "1,2,NA\n2,3,5\n",
    ],
)
def test_first_edges(read, content):
    expected = {tuple(line.split(",")[:2]) for line in content.splitlines()}
    assert {(str(u), str(v)) for u, v in read(content, directed=True).edges} == expected


def test_a_word_over_numbers_marks_a_header(read):
    assert read("gene,protein,affinity\nbrca,p53,1\n").edges == {("brca", "p53")}
    assert read("x,y,w\na,x,1\n").edges == {("a", "x")}


@pytest.mark.parametrize(
    "content",
    [
        "gene,protein\nann,bob\nbob,cy\ncy,di\n",
        "from,to\nto,be\n",
        "4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n",
        "gene,protein\n" + "1,2\n" * 1500 + "2,p53\n",
    ],
    ids=["apart", "words", "counts", "late text"],
)
def test_what_is_ambiguous_is_refused(read, refusal, content):
    assert "line 1" in refusal(content)
    assert "--header or --no-header" in refusal(content)
    assert len(read(content, header=False).edges - read(content, header=True).edges) == 1


@pytest.mark.parametrize("table", [f"source,target\n{NAMES}", f"gene,protein\n{INTEGERS * 2}"])
def test_a_header_beneath_what_looks_like_an_edge(read, refusal, table):
    content = f"Friends,March\n{table}"
    assert "--skip 1 --header" in refusal(content)
    assert len(read(content, skip=1, header=True).edges) == 2


def test_a_first_edge_that_stands_apart_is_pointed_out(read):
    assert "'ann,bob' was read as an edge" in read("ann,bob\ncy,di\n").said
    assert "may count the nodes" in read("4 3\n1 2\n2 3\n2 4\n").said


TABLE = "id,left,right,kind,km\n1,a,b,road,5\n2,b,c,rail,6\n3,c,d,road,7\n4,d,e,sea,\n"
ENDS = {"source_column": "left", "target_column": 3}


def test_columns_by_name_or_number_and_rows_by_value(read):
    found = read(TABLE, **ENDS, weight="KM", where="kind=road")
    assert found.weights == {("a", "b"): 5, ("c", "d"): 7}
    assert "source 2 'left', target 3 'right', weight 5 'km', rows by 4 'kind'" in found.said
    assert "ignored 1 'id'" in found.said
    assert found.summary.filtered == 2
    assert len(read(TABLE, **ENDS, where=["kind=road", "4=rail"]).edges) == 3
    assert len(read(TABLE, **ENDS, where={"kind": "road", "km": 5}).edges) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "--source-column"),
        ({**ENDS, "weight": "miles"}, "no column 'miles' for --weight. The columns are 1 'id'"),
        ({**ENDS, "weight": 9}, "no column '9'"),
        ({**ENDS, "weight": 0}, "no column '0'"),
        ({**ENDS, "weight": 2}, "holds ids"),
        ({**ENDS, "weight": "km"}, "line 5: the weight is missing"),
        ({**ENDS, "where": "kind=air"}, "no row of 4 passes --where"),
        ({**ENDS, "where": "kind"}, "COLUMN=VALUE"),
        ({"source_column": 2, "target_column": "left"}, "both column 2"),
        ({"delimiter": "::"}, "one ASCII character"),
        ({"encoding": "hex"}, "--encoding"),
        ({"format": "gml"}, "--format"),
    ],
)
def test_bad_choices(refusal, options, words):
    assert words in refusal(TABLE, **options)

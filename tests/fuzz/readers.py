"""Coverage-guided fuzzing of the text parsers. Needs `pip install atheris`.

    python tests/fuzz/readers.py -max_total_time=600

An input is two bytes that choose options, then a file. It must give a well-formed graph or a
one-line InputError, and the same graph wherever the blocks of text happen to end.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))

with atheris.instrument_imports(include=["vicinal.readers"]):
    from support.reading import Read
    from vicinal.errors import InputError
    from vicinal.readers import ReadOptions
    from vicinal.readers.formats import counts
    from vicinal.readers.read import read_graph, read_pairs
    from vicinal.readers.text import lines

CHOICES = [
    *({"format": name} for name in ("edges", "adjacency", "konect", "mtx", "metis", "dimacs")),
    *({"delimiter": mark} for mark in ",; "),
    *({"header": answer} for answer in (True, False)),
    *({"decimal": mark, "weight": True} for mark in ".,"),
    *({"comments": marks} for marks in ("none", "#")),
    *({"weight": column} for column in (True, 4, "km")),
    {"directed": True},
    {"source_column": "b", "target_column": 3},
    {"where": "3=x"},
    {"skip": 2},
    {"ids": "integers"},
    {"quotes": False},
    {"ragged": True},
    {"encoding": "cp1252"},
    {"check_counts": False},
    {"nodes": True},
    {"drop_missing": True},
    {"missing": "0", "drop_missing": True},
    {"node_attribute": "label"},
    *({"type_column": column} for column in (2, 3, "type")),
    {"type_column": 3, "default_types": "follow"},
    {"event_column": 3},
    {"event_column": 3, "type_column": 3},
    {"event_column": 3, "time_column": 4},
    {"tags": True},
    {},
]
SEEDS = [
    "a,b,type,ts,deleted_at\n1,2,follow,5,\n1,2,unfollow,7,2020-01-05\n2,3,block,6,NULL\n",
    "% asym dynamic\n1 2 +1 10\n1 2 -1 20\n2 3 +1 15\n",
    '{"did": "a", "c": {"op": "create", "to": "b"}}\n{"did": "b", "c": null}\n',
    "# Directed\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
    'Title\nSource,Target,Type,Weight\n"a ""b""",#c,Directed,1.5e-3\n#c,é,Undirected,2\n',
    'sep=;\na;b;km\n-1;18446744073709551615;0,5\n1;2;"1.000,5"\n',
    "1 2 {'weight': 0.25}\n2 3 {}\n",
    "1 2 0.1\n2 3 4611686018427387 # far\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 .5\n3 2 4\n",
    "% bip unweighted\n% 2 2 2\n1 1\n2 1\n",
    "c road\np sp 3 2\na 1 2 4\na 2 3 5\n",
    "3 2 11\n7 2 4\n7 1 4 3 5\n7 2 5\n",
    "ann: bob, cy\nbob:\n",
    "2 1 3\n1 2\n4\n",
    "id,since,user,friend\n1,2020-01-05,7.0,NULL\n2,,#N/A,1.23457E+17\n3,NA,1,2\n",
    "+--+--+\n| a | b |\n+--+--+\n| 1 | 2 |\n+--+--+\n1 row in set\n",
    " a | b\n---+---\n 1 |\n(1 row)\n",
    '{"from": 1, "to": 2, "weight": 0.5}\n{"from": "a", "to": null}\n',
    '{"nodes": [{"id": 1}, {"id": "b"}], "directed": true,\n"links": [[1, "b", 2]]}',
    '*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2 3\n*Edgeslist\n2 1\n',
    'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]',
    '<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>',
    "%%MatrixMarket matrix coordinate integer general\n% 3 3 2\n1 1 5\n3 2 4\n",
]


def outcome(path, options, block):
    lines.BLOCK = block
    try:
        found = Read(*read_graph(path, options))
    except InputError as error:
        assert str(error).isprintable()
        return None
    assert all(map(str.isprintable, found.summary.lines()))
    return found.ids, found.weights, found.typed, found.tags


def run(data, path):
    chosen = {key: value for i in data[:2] for key, value in CHOICES[i % len(CHOICES)].items()}
    options = ReadOptions(**(chosen | {key: path for key in ("nodes", "tags") if key in chosen}))
    path.write_bytes(data[2:])
    assert outcome(path, options, 1 << 20) == outcome(path, options, 1 + len(data) // 3)
    if "quotes" in chosen:
        try:
            sources, targets = read_pairs(path, options)
        except InputError:
            return
        assert len(sources) == len(targets)


def main():
    warnings.simplefilter("error")
    counts.MAX_NODES = 1000  # or a header alone could ask for gigabytes
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(scratch, "corpus")
        corpus.mkdir()
        for number, seed in enumerate(SEEDS):
            for choice in ({}, {"weight": True}):
                start = bytes([CHOICES.index(choice), CHOICES.index({})])
                (corpus / f"{number}-{start.hex()}").write_bytes(start + seed.encode())
        arguments = [sys.argv[0], "-max_len=400", "-timeout=20", *sys.argv[1:], str(corpus)]
        atheris.Setup(arguments, lambda data: run(data, Path(scratch, "input")))
        atheris.Fuzz()


if __name__ == "__main__":
    main()

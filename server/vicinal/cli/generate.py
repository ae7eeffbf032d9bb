import gzip
import sys
from contextlib import nullcontext
from typing import Any

import click
import pyarrow
from pyarrow import csv

from vicinal.bench.synthetic import social_graph
from vicinal.graph import MAX_NODES


@click.command("generate")
@click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]")
@click.option(
    "--nodes", type=click.IntRange(2, MAX_NODES), default=100_000, metavar="N", show_default=True
)
@click.option(
    "--degree",
    type=click.FloatRange(2, 10_000),
    default=12,
    metavar="D",
    show_default=True,
    help="Roughly the mean number of neighbours.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="[default: 0]")
def command(output: str, nodes: int, degree: float, seed: int) -> None:
    """Write a made-up social graph as an edge list.

    It is connected, its nodes are 0 to N-1, and a few of them are very popular. A FILE that ends
    in .gz is compressed. An existing file is never overwritten.
    """
    table = pyarrow.table(list(social_graph(nodes, degree, seed)), names=["source", "target"])
    opener: Any = gzip.open if output.endswith(".gz") else open
    with nullcontext(sys.stdout.buffer) if output == "-" else opener(output, "xb") as file:
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, delimiter="\t"))

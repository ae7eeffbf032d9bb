import json
import math
import sys
from dataclasses import asdict
from typing import Any

import click

from vicinal._core import KERNELS
from vicinal.builder.settings import show_size
from vicinal.cli import printing
from vicinal.cli.where import Where, where_argument
from vicinal.index import read_manifest


@click.command("info")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--changes", metavar="LOG", help="For a folder: describe it with the changes of this log."
)
@where_argument
def command(place: Where, as_json: bool, changes: str | None) -> None:
    """Describe an index. WHERE is its folder, or a server's HOST:PORT."""
    with place.open_to_read(changes) as index:
        facts: dict[str, Any] = asdict(index.info())
    ranges = []
    if not place.remote:
        manifest = read_manifest(place.name)
        more = ("components", "alpha", "seed", "rounded")
        facts |= {name: getattr(manifest, name) for name in more}
        facts["kernels"] = KERNELS
        ranges = [{"start": s.start, "end": s.end, "bytes": s.bytes} for s in manifest.shards]
    if as_json:
        if facts["lag"] == math.inf:  # JSON has no infinity.
            facts["lag"] = sys.float_info.max
        click.echo(json.dumps({**facts, "ranges": ranges} if ranges else facts))
        return

    size, count = facts["bytes"], facts["nodes"]
    each = f", {size / count:,.0f} a node" if count else ""
    facts["bytes"] = f"{size:,} ({show_size(size)}{each})"
    facts["settled"] = f"{facts['settled']:.1%} of random pairs need no search, by prediction"
    _describe_changes(facts)
    _describe_labels(facts)
    for name, value in facts.items():
        shown = ("no", "yes")[value] if isinstance(value, bool) else value
        click.echo(f"{name.replace('_', ' ')}: {shown:{',' * (type(shown) is int)}}")
    for number, shard in enumerate(ranges):
        nodes = shard["end"] - shard["start"]
        click.echo(f"shard {number}: {nodes:,} nodes, {show_size(shard['bytes'])}")


def _describe_changes(facts: dict[str, Any]) -> None:
    """Puts the facts of a log into words, or leaves them out if there is none."""
    lag, pending, size = facts.pop("lag"), facts.pop("pending"), facts.pop("overlay_bytes")
    revision, folded = facts.pop("revision"), facts.pop("index_revision")
    if lag is not None or revision:
        facts["revision"] = f"{revision} (the index holds {folded})"
    if lag is not None:
        facts["pending"] = f"{pending:,} edges and nodes, in an overlay of {show_size(size)}"
        facts["lag"] = f"{lag:.3f} s" if lag < math.inf else "it has not caught up with its log"


def _describe_labels(facts: dict[str, Any]) -> None:
    """Likewise for types and tags."""
    defaults = facts.pop("default_types")
    for kind in "types", "tags":
        if counts := facts.pop(kind):
            facts[kind] = ", ".join(f"{printing.shown(name)} {n:,}" for name, n in counts.items())
        if kind == "types" and len(defaults) < len(counts):
            facts["default_types"] = ", ".join(map(printing.shown, defaults))

import json
from dataclasses import asdict
from typing import Any

import click

from vicinal._core import VECTOR
from vicinal.builder.settings import show_size
from vicinal.cli.where import Where, where_argument
from vicinal.index import read_manifest


@click.command("info")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@where_argument
def command(place: Where, as_json: bool) -> None:
    """Describe an index. WHERE is its folder, or a server's HOST:PORT."""
    with place.open() as index:
        facts: dict[str, Any] = asdict(index.info())
    ranges = []
    if not place.remote:
        manifest = read_manifest(place.name)
        more = ("components", "alpha", "seed", "rounded")
        facts |= {name: getattr(manifest, name) for name in more}
        facts["kernels"] = "avx2" if VECTOR else "portable"
        ranges = [{"start": s.start, "end": s.end, "bytes": s.bytes} for s in manifest.shards]
    if as_json:
        click.echo(json.dumps({**facts, "ranges": ranges} if ranges else facts))
        return

    size = facts["bytes"]
    facts["bytes"] = f"{size:,} ({show_size(size)}, {size / facts['nodes']:,.0f} a node)"
    facts["settled"] = f"{facts['settled']:.1%} of random pairs need no search, by prediction"
    for name, value in facts.items():
        shown = ("no", "yes")[value] if isinstance(value, bool) else value
        click.echo(f"{name.replace('_', ' ')}: {shown:{',' * (type(shown) is int)}}")
    for number, shard in enumerate(ranges):
        nodes = shard["end"] - shard["start"]
        click.echo(f"shard {number}: {nodes:,} nodes, {show_size(shard['bytes'])}")

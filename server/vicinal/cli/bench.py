import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from vicinal.bench import paper, remote, speed
from vicinal.bench.light_client import Endpoint
from vicinal.bench.plain import graph_of
from vicinal.bench.workload import Workload
from vicinal.cli.reading import graph_options
from vicinal.cli.where import Where, where_argument
from vicinal.embedded import Index
from vicinal.readers import ReadOptions
from vicinal.readers.read import read_graph
from vicinal_client import Client

# A line is printed when its figures were measured.
_REPORT = (
    "index {index}: {nodes:,} nodes in {shards} shard(s), {bytes_per_node:,.0f} bytes a node",
    "settled with no search: {settled:.2%} of random pairs, with {probes:,.0f} probes a pair",
    "no path: {unreachable:.1%} of pairs, {unreachable_settled:.2%} of them settled",
    "through a router, a distance: {rounds:.3f} rounds and {bytes:,.0f} bytes",
    "through a router, a path: {path_rounds:.3f} rounds and {path_bytes:,.0f} bytes",
    "through a router, a batch: {batch_rounds} rounds and {batch_bytes:,.0f} bytes a pair",
    "through a router, one to many: {fan_rounds} rounds and {fan_bytes:,} bytes",
    "one distance: p50 {p50_us:,.1f} µs, p99 {p99_us:,.1f} µs, p99.9 {p999_us:,.1f} µs",
    "  p50 is {p50_over_empty_call:.2f} times an empty gRPC call, of {empty_call_us:,.0f} µs",
    "  p99 is {p99_over_p50:.1f} times p50",
    "  beside batches, p99 is {busy_p99_us:,.0f} µs: {busy_p99_over_p50:.1f} times the idle p50",
    "one distance from the light client: p50 {light_p50_us:,.1f} µs, p90 {light_p90_us:,.1f} µs, "
    "p99 {light_p99_us:,.1f} µs, "
    "p99.9 {light_p999_us:,.1f} µs",
    "  p50 is {light_p50_over_empty_call:.2f} times an empty gRPC call, of "
    "{light_empty_call_us:,.0f} µs",
    "  p99 is {light_p99_over_p50:.1f} times p50",
    "  beside batches, p99 is {light_busy_p99_us:,.0f} µs: {light_busy_p99_over_p50:.1f} times the "
    "idle p50",
    "  those batches, flat out from another process: {busy_pairs_per_second:,.0f} pairs a second",
    "{in_flight} calls in flight: {rate:,.0f} a second, {rate_over_empty_call:.1f} times the empty "
    "call's {empty_call_rate:,.0f}",
    "one path: p50 {path_p50_us:,.1f} µs",
    "one source to {fan_targets:,} targets: {fan_us:,.0f} µs, or {fan_in_calls:.1f} single calls",
    "batches of {batch_pairs:,}: {pair_us:,.2f} µs a pair, {pairs_per_second:,.0f} pairs a second, "
    "{batch_over_calls:,.1f} times the rate of single calls",
    "plain bidirectional search: {plain_us:,.2f} µs a pair; batches run at {speedup:.2f} times "
    "its speed",
    "distances in a Python loop: {loop_us:,.2f} µs each, {loop_speedup:.2f} times its speed",
    "paths in a Python loop: {path_loop_us:,.2f} µs each, {path_loop_speedup:.2f} times its speed",
    "every answer agreed with that search",
)
_THROUGH = (
    "through S, an edge until a query sees it: {S_edge_us:,.1f} µs, or {S_edge_searches:.1f} plain "
    "searches; {S_edge_rate:,.0f} a second, and {S_edge_bytes:,.0f} bytes of overlay each",
    "  between random nodes: {S_random_edge_us:,.1f} µs, or {S_random_edge_searches:.1f} searches; "
    "{S_random_edge_rate:,.0f} a second, and {S_random_edge_bytes:,.0f} bytes",
    "  one distance afterwards: p50 {S_after_us:,.0f} µs, {S_ratio:.2f} times the "
    "{S_before_us:,.0f} µs before, in {S_rounds:.3f} rounds",
    "  one distance meanwhile: p50 {S_busy_p50_us:,.0f} µs, p99 {S_busy_p99_us:,.0f} µs; the idle "
    "p99 is {S_idle_p99_us:,.0f} µs",
)
_CHANGES = (
    "{insertions:,} insertions and {removals:,} removals, in changes of 1,000 and 100, after a "
    "build of {build_seconds:.1f} s",
    *(line.replace("S", command) for command in ("serve", "up") for line in _THROUGH),
    "opening with those pending: {open_seconds:.2f} s, {open_over_build:.3f} times the build",
    "  embedded batches: {pair_us:,.2f} µs a pair, {speedup:.2f} times the speed of the plain "
    "search's {plain_us:,.2f} µs",
    "lone changes from one caller through serve: {lone_rate:,.0f} a second",
    "  {shown_changes:,} show on another router: p50 {shown_p50_ms:.0f} ms, "
    "p99 {shown_p99_ms:.0f} ms",
    "with a log and nothing pending, over none: embedded batches {idle_batch_ratio:.2f}, one "
    "embedded distance {idle_call_ratio:.2f}, one through serve {idle_serve_ratio:.2f}",
)
_GROWTH_HEADING = "edges      added removed     MiB apply s  µs a pair over plain rounds"
_GROWTH_ROW = (
    "{edges:6} {insertions:9,} {removals:7,} {overlay_mib:7.1f} {apply_seconds:7.2f} "
    "{pair_us:10.2f} {speedup:10.2f} {rounds:6.2f}"
)
_TABLE_3 = (
    "  Table 3: {probes:,.0f} probes on average and {most_probes:,} at worst; {pair_us:,.2f} µs a "
    "pair, {one_way_us:,.0f} µs by one-way search, {plain_us:,.2f} µs by bidirectional search; "
    "speed-up {speedup:.1f}",
    "  with its hub rows: {settled:.2%} settled, {bytes_per_node:,.0f} bytes a node",
    "  Table 3 is left out: {skipped}",
)


def _print(lines: tuple[str, ...], figures: speed.Figures) -> None:
    for line in lines:
        try:
            click.echo(line.format_map(figures))
        except KeyError:
            continue


def _endpoint(place: Where) -> Endpoint | None:
    if place.name.startswith(("dns:", "unix:", "ipv4:", "ipv6:")):
        click.echo("The light client needs a plain HOST:PORT: its figures are left out.", err=True)
        return None
    return Endpoint(place.name, **place.connection)


@click.command("bench")
@click.option("--index", "folder", metavar="DIR", help="For a server: the index that it serves.")
@click.option(
    "--pairs",
    type=click.IntRange(1),
    metavar="N",
    help=f"A batch. Fewer shorten the whole run.  [default: {speed.FULL_PAIRS}]",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Of the random pairs.")
@click.option(
    "--paper",
    "plots",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Repeat the paper's experiments instead, and put the plots here. WHERE may then be a "
    "graph file, read by the flags of `vicinal build`.",
)
@click.option(
    "--live",
    type=click.Choice(["all", "costs", "growth"]),
    is_flag=False,
    flag_value="all",
    help="Time live changes instead, on a temporary index of the graph less some edges: what a "
    "hundredth of them cost, how that grows up to a tenth, or by default all of it.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@where_argument
@graph_options
def command(
    place: Where,
    folder: str | None,
    pairs: int | None,
    seed: int,
    plots: Path | None,
    live: str | None,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Time an index or a server on random pairs, and check every answer.

    WHERE is an index folder or a server's HOST:PORT. Run it on a machine that is otherwise idle.
    """
    if plots:
        _repeat_paper(place.name, reading, seed, plots, as_json)
        return
    if live:
        if place.remote:
            raise click.UsageError("--live starts servers of its own: give it an index folder.")
        _time_changes(Index(place.name, verify=True), live, seed, pairs, as_json)
        return
    if place.remote and not folder:
        raise click.UsageError(
            "to time a server, add --index DIR: its graph gives the pairs and checks the answers."
        )
    work = Workload(Index(folder if folder and place.remote else place.name, verify=True), seed)
    with place.open() as server:
        if server.info().id != work.index.info().id:
            raise click.UsageError(f"{place.name!r} serves another index than {folder!r}.")
        timings = partial(speed.embedded, work)
        if isinstance(server, Client):
            timings = partial(remote.measure, work, server, _endpoint(place))
        figures = speed.measure(work, server, timings, pairs)
    if as_json:
        click.echo(json.dumps(figures))
    else:
        _print(_REPORT, figures)


def _time_changes(index: Index, what: str, seed: int, pairs: int | None, as_json: bool) -> None:
    from vicinal.bench import growth, live

    if index.info().edges < 2:
        raise click.UsageError("--live takes edges out of the graph, which needs two or more.")
    figures: speed.Figures = {}
    show = (lambda _: None) if as_json else click.echo
    for part in live.costs(index.engine, seed, pairs) if what != "growth" else ():
        figures |= part
        _print(() if as_json else _CHANGES, part)
    if what != "costs":
        show(_GROWTH_HEADING)
        for row in growth.growth(index.engine, seed, pairs):
            figures.setdefault("growth", []).append(row)
            show(_GROWTH_ROW.format_map(row))
    click.echo(json.dumps(figures) if as_json else "every answer agreed with the plain search")


def _repeat_paper(name: str, reading: ReadOptions, seed: int, folder: Path, as_json: bool) -> None:
    from vicinal.bench import plots

    is_index = Path(name).is_dir()
    graph = graph_of(Index(name, verify=True).engine) if is_index else read_graph(name, reading)[0]
    folder.mkdir(parents=True, exist_ok=True)
    results = paper.experiments(graph, seed, folder)
    images = plots.draw({recipe: curves for recipe, (curves, _) in results.items()}, folder)
    if as_json:
        recipes = {name: {**asdict(c), "table_3": row} for name, (c, row) in results.items()}
        click.echo(json.dumps({"alphas": paper.ALPHAS, **recipes}))
        return
    for recipe, (curves, row) in results.items():
        click.echo(f"{recipe} recipe\n   alpha  settled  entries  radius")
        for line in zip(paper.ALPHAS, curves.met, curves.entries, curves.radius, strict=True):
            click.echo("  {:6g} {:8.2%} {:8,.0f} {:7.2f}".format(*line))
        click.echo(f"  largest boundary at alpha {paper.ALPHA:g}: {curves.boundaries[-1]:.2%}")
        _print(_TABLE_3, row)
    click.echo("plots: " + ", ".join(repr(str(image)) for image in images))

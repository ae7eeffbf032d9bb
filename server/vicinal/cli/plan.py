import json
from dataclasses import asdict
from pathlib import Path

import click

from vicinal.builder import Settings
from vicinal.builder.build import plan, read
from vicinal.builder.machine import BuildPool
from vicinal.builder.settings import show_size
from vicinal.cli import building
from vicinal.cli.reading import graph_options
from vicinal.readers import ReadOptions


@click.command("plan")
@building.edges_argument
@building.settings_options
@building.threads_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@graph_options
def command(
    edges: tuple[str, ...],
    settings: Settings,
    threads: int | None,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Predict an index's size, build time and settled share.

    It builds the records of a sample of nodes under several settings, and marks the one that
    `vicinal build` would take with the same flags.
    """
    crew = BuildPool(threads, progress=not as_json)
    graph = read(edges, reading, crew)
    planned = plan(graph, settings, Path.cwd(), crew)
    if as_json:
        trials = [asdict(trial) for trial in planned.trials]
        click.echo(json.dumps({**asdict(planned.choice), "trials": trials}))
        return
    click.echo("\n   hubs   alpha        size  bytes/node   build  settled")
    for trial in planned.trials:
        click.echo(
            f"{'*' if trial is planned.choice else ' '} {trial.hubs:5} {trial.alpha:7g} "
            f"{show_size(trial.bytes):>11} {trial.bytes / graph.nodes:11,.0f} "
            f"{trial.seconds:5.0f} s {trial.settled:8.2%}"
        )

"""The flags that say how to read a file. A command gets them as one argument, `reading`."""

import functools
from collections.abc import Callable
from typing import Any

import click

from vicinal.readers.options import FORMAT_ALIASES, FORMATS, TABLE_FORMATS, ReadOptions

Command = Callable[..., Any]
Flag = Callable[[Command], Command]

_BARE = "\0"  # no argument can be this


def _format(choices: tuple[str, ...]) -> Flag:
    aliases = [alias for alias, name in FORMAT_ALIASES.items() if name in choices]
    return click.option(
        "--format",
        type=click.Choice([*choices, *aliases], case_sensitive=False),
        metavar="FORMAT",
        help=f"One of {', '.join(choices)}.  [default: by content]",
    )


_TABLE: dict[str, Flag] = {
    "source_column": click.option(
        "--source-column", metavar="COLUMN", help="A name, or a number from 1."
    ),
    "target_column": click.option("--target-column", metavar="COLUMN", help="Likewise."),
    "where": click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Read only the rows that have this value. May be repeated.",
    ),
    "header": click.option(
        "--header/--no-header",
        default=None,
        help="Whether the first row names the columns.  [default: by content]",
    ),
    "skip": click.option(
        "--skip", type=click.IntRange(0), default=0, metavar="N", help="Ignore the first N lines."
    ),
    "delimiter": click.option(
        "--delimiter",
        metavar="CHAR",
        help="A character, or tab, comma, semicolon, pipe or space.  [default: by content]",
    ),
    "comments": click.option(
        "--comments",
        metavar="CHARS",
        help="The characters that start a comment line, or none.  [default: # and %]",
    ),
    "quotes": click.option(
        "--quotes/--no-quotes", default=True, help='Whether " encloses cells, as in CSV.'
    ),
    "ragged": click.option("--ragged", is_flag=True, help="Allow rows of different lengths."),
    "ids": click.option(
        "--ids",
        type=click.Choice(["integers", "text"]),
        help='Whether "7.0" is 7, or it and any other text, even NULL, is a name.',
    ),
    "drop_missing": click.option(
        "--drop-missing", is_flag=True, help="Leave out the rows that lack an id."
    ),
    "missing": click.option(
        "--missing",
        metavar="TEXT",
        multiple=True,
        help="One more way in which a missing id is written, such as 0. May be repeated.",
    ),
    "encoding": click.option(
        "--encoding", metavar="NAME", help="Such as cp1252.  [default: UTF-8 or UTF-16]"
    ),
}
_GRAPH: dict[str, Flag] = {
    "directed": click.option(
        "--directed/--undirected",
        default=None,
        help="Whether edges go one way.  [default: as the format says, or else undirected]",
    ),
    "weight": click.option(
        "--weight",
        is_flag=False,
        flag_value=_BARE,
        metavar="[COLUMN]",
        callback=lambda context, option, value: value == _BARE or value or False,
        help="Read weights: the format's own, the third column, or COLUMN.",
    ),
    "format": _format(FORMATS),
    "nodes": click.option(
        "--nodes", metavar="FILE", help="A list of nodes, so that those with no edge exist too."
    ),
    "node_attribute": click.option(
        "--node-attribute",
        metavar="NAME",
        help="In GraphML, GEXF, GML, Pajek or JSON, the attribute that names each node.",
    ),
    "type_column": click.option(
        "--type-column", metavar="COLUMN", help="The column or attribute with each edge's type."
    ),
    "default_types": click.option(
        "--default-types",
        metavar="A,B",
        help="The types to index, which queries walk unasked.  [default: all]",
    ),
    "tags": click.option("--tags", metavar="FILE", help="A table of nodes and their tags."),
    "event_column": click.option(
        "--event-column",
        metavar="COLUMN",
        help="Rows add or remove an edge, as this column says, and the last of each pair counts.",
    ),
    "time_column": click.option(
        "--time-column", metavar="COLUMN", help="The order of events.  [default: that of the rows]"
    ),
    "removal": click.option(
        "--removal",
        metavar="TEXT",
        multiple=True,
        help="An event that removes. May be repeated.  [default: delete, unfollow and the like]",
    ),
    **_TABLE,
    "decimal": click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark in weights."
    ),
    "check_counts": click.option(
        "--check-counts/--no-check-counts",
        default=True,
        help="Whether a file must have as many edges as its header says.",
    ),
}


def _with_reading(command: Command, flags: dict[str, Flag]) -> Command:
    @functools.wraps(command)
    def run(*arguments: Any, **given: Any) -> Any:
        reading = ReadOptions(**{name: given.pop(name) for name in flags})
        return command(*arguments, reading=reading, **given)

    decorated: Command = run
    for flag in reversed(flags.values()):
        decorated = flag(decorated)
    return decorated


def graph_options(command: Command) -> Command:
    return _with_reading(command, _GRAPH)


def pairs_options(command: Command) -> Command:
    return _with_reading(command, {"format": _format(TABLE_FORMATS), **_TABLE})


def change_options(command: Command) -> Command:
    columns = {name: _GRAPH[name] for name in ("weight", "decimal", "type_column")}
    return _with_reading(command, {"format": _format(TABLE_FORMATS), **columns, **_TABLE})

"""Answers as lines: tab-separated for a pipe, in words for a terminal, or as JSON."""

import json
import re
import sys
from collections.abc import Iterable
from itertools import repeat
from typing import Any

from vicinal_client.answers import Answer, Method, Node, Paths, Status
from vicinal_client.social import Listing

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_WORDS = {Status.NO_PATH: "inf", Status.FARTHER: "farther", Status.UNKNOWN_NODE: "unknown"}
_OPEN = {Status.BUDGET_SPENT: "budget", Status.UNSETTLED: "unsettled"}


def shown(node: Node) -> str:
    """An id that cannot break a line or a column, or command a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(node))


def _piped(answer: Answer) -> str:
    if answer.status in _OPEN:
        distance = f"{_OPEN[answer.status]}:{answer.lower}..{answer.upper}"
    else:
        distance = _WORDS.get(answer.status) or str(answer.distance)
    return "\t".join(map(shown, (answer.source, answer.target, distance, *(answer.path or ()))))


def _spoken(answer: Answer) -> str:
    bounds = f"between {answer.lower} and {answer.upper}"
    verdict = {
        Status.FOUND: f"distance {answer.distance}",
        Status.NO_PATH: "no path",
        Status.FARTHER: "farther than --max-distance",
        Status.UNKNOWN_NODE: f"{shown(str(answer.unknown))} is not in the graph",
        Status.BUDGET_SPENT: f"{bounds}, and the search spent its budget",
        Status.UNSETTLED: bounds,
    }[answer.status]
    how = [f"by {answer.method.name.lower()}"] * (answer.method is not Method.NONE)
    how += [f"{answer.rounds} round{'s' * (answer.rounds > 1)}"] * bool(answer.rounds)
    line = f"{shown(answer.source)} to {shown(answer.target)}: {verdict}"
    line += f" ({', '.join(how)})" if how else ""
    if not answer.path:
        return line
    arrows = (f" -{shown(kind)}-> " for kind in answer.types) if answer.types else repeat(" -> ")
    steps = map(str.__add__, arrows, map(shown, answer.path[1:]))
    return f"{line}\n  {shown(answer.path[0])}{''.join(steps)}"


def _write(lines: Iterable[str]) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)
    sys.stdout.flush()


def print_json(documents: Iterable[dict[str, Any]]) -> None:
    _write(map(json.dumps, documents))


def print_lines(lines: Iterable[Answer | Iterable[Any]]) -> None:
    answer = _spoken if sys.stdout.isatty() else _piped
    _write(answer(one) if isinstance(one, Answer) else "\t".join(map(shown, one)) for one in lines)


def note_the_rest(value: object) -> None:
    """What a limit has left out, on standard error."""
    if isinstance(value, Paths) and value.truncated:
        print(
            f"There are more than {len(value):,}: raise --limit, or use --count.", file=sys.stderr
        )
    elif isinstance(value, Listing) and value.truncated:
        print(f"{value.left_out:,} left out: raise --limit.", file=sys.stderr)

"""Answers as lines: tab-separated for a pipe, in words for a terminal, or as JSON."""

import json
import re
import sys
from collections.abc import Iterable
from typing import Any

from vicinal_client.answers import FARTHER, Answer, Method, Node, Paths, Status
from vicinal_client.social import KPaths, Listing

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
    return line + ("\n  " + " -> ".join(map(shown, answer.path)) if answer.path else "")


def _write(lines: Iterable[str]) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)
    sys.stdout.flush()


def _write_rows(rows: Iterable[Iterable[Node]]) -> None:
    _write("\t".join(map(shown, row)) for row in rows)


def _path_answer(
    source: str, target: str, status: Status, distance: float | None, path: list[Node] | None
) -> Answer:
    return Answer(source, target, status, distance, 0, 0, path, Method.NONE, 0)


class TextPrinter:
    """What a limit leaves out is noted on standard error."""

    def answers(self, answers: Iterable[Answer]) -> None:
        _write(map(_spoken if sys.stdout.isatty() else _piped, answers))

    def count(self, source: str, target: str, count: int) -> None:
        _write_rows([(source, target, count)])

    def all_paths(self, source: str, target: str, paths: Paths) -> None:
        ends, listed = (source, target), [*paths] or [None]
        self.answers(_path_answer(*ends, paths.status, paths.distance, path) for path in listed)
        if paths.truncated:
            note = f"There are more than {len(paths):,}: raise --limit, or use --count."
            print(note, file=sys.stderr)

    def k_paths(self, source: str, target: str, paths: KPaths) -> None:
        found = zip(paths.distances, paths, strict=True)
        self.answers(_path_answer(source, target, Status.FOUND, *each) for each in found)
        if paths.status in (Status.NO_PATH, Status.FARTHER):
            self.answers([_path_answer(source, target, paths.status, None, None)])

    def nodes(self, about: dict[str, Any], nodes: Listing[Node]) -> None:
        _write(map(shown, nodes))
        self._note_the_rest(nodes)

    def counts(self, node: str, counts: list[int]) -> None:
        _write_rows(enumerate(counts, 1))

    def suggestions(self, node: str, suggestions: Listing[tuple[Node, int]]) -> None:
        _write_rows(suggestions)
        self._note_the_rest(suggestions)

    def _note_the_rest(self, listing: Listing[Any]) -> None:
        if listing.truncated:
            print(f"{listing.left_out:,} left out: raise --limit.", file=sys.stderr)


def _number(distance: float | None) -> float | None:
    """JSON has no infinity."""
    return distance if distance is not None and distance < FARTHER else None


def _texts(nodes: Iterable[Node]) -> list[str]:
    return list(map(str, nodes))


def _answer_fields(answer: Answer) -> dict[str, Any]:
    return {
        "source": str(answer.source),
        "target": str(answer.target),
        "status": answer.status.name.lower(),
        "distance": _number(answer.distance),
        "lower": _number(answer.lower),
        "upper": _number(answer.upper),
        "path": None if answer.path is None else _texts(answer.path),
        "unknown": None if answer.unknown is None else str(answer.unknown),
        "method": answer.method.name.lower(),
        "rounds": answer.rounds,
        "revision": answer.revision,
    }


class JsonPrinter:
    """An object for each question. Ids and counts of paths are strings, as a double rounds them."""

    def answers(self, answers: Iterable[Answer]) -> None:
        _write(json.dumps(_answer_fields(answer)) for answer in answers)

    def count(self, source: str, target: str, count: int) -> None:
        self._print(source=source, target=target, count=str(count))

    def all_paths(self, source: str, target: str, paths: Paths) -> None:
        distance = _number(paths.distance)
        self._paths(source, target, paths, distance=distance, truncated=paths.truncated)

    def k_paths(self, source: str, target: str, paths: KPaths) -> None:
        self._paths(source, target, paths, distances=paths.distances)

    def nodes(self, about: dict[str, Any], nodes: Listing[Node]) -> None:
        self._listing(nodes, **about, nodes=_texts(nodes))

    def counts(self, node: str, counts: list[int]) -> None:
        self._print(node=node, counts=counts)

    def suggestions(self, node: str, suggestions: Listing[tuple[Node, int]]) -> None:
        nodes, counts = _texts(id for id, _ in suggestions), [count for _, count in suggestions]
        self._listing(suggestions, node=node, nodes=nodes, mutual_friends=counts)

    def _paths(self, source: str, target: str, paths: Paths | KPaths, **fields: Any) -> None:
        about = {"source": source, "target": target, "status": paths.status.name.lower()}
        self._print(**about, paths=list(map(_texts, paths)), **fields, revision=paths.revision)

    def _listing(self, listing: Listing[Any], **fields: Any) -> None:
        rest = {"truncated": listing.truncated, "left_out": listing.left_out}
        self._print(**fields, **rest, revision=listing.revision)

    def _print(self, **fields: Any) -> None:
        _write([json.dumps(fields)])

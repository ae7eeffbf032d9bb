"""What people call their columns."""

import re

_SOURCES = ("source", "src", "from", "origin", "sender", "start")
_TARGETS = {"target", "dst", "to", "dest", "destination", "tgt", "trg", "end", "recipient"}
_TARGETS |= {"receiver"}
_FILLERS = {"id", "ids", "idx", "key", "name", "node", "nodes", "vertex", "user", "uid", "vid"}
_WEIGHTS = {"weight", "weights", "cost", "dist", "distance", "length", "w"}
_TIMES = {"time", "timestamp", "ts", "date", "year", "created", "creation", "at"}
_ATTRIBUTES = _WEIGHTS | _TIMES | {"type", "label", "relation", "predicate", "interaction"}
_ATTRIBUTES |= {"index", "row", "edge", "rating", "score", "value", "count"}
_NODES = {"person", "account", "member", "friend", "follower", "followee", "followed", "following"}
_NODES |= {"parent", "child", "head", "tail", "subject", "object", "left", "right", "neighbor"}
_NODES |= {"neighbour", "item", "author", "actor", "page", "col", "column", "field", "userid"}
_NODES |= {"nodeid", "first", "second", "one", "two", "other", "ego", "alter", "caller", "callee"}
_NODES |= _FILLERS | _TARGETS | set(_SOURCES)


def words(name: str) -> list[str]:
    """The words of "FromNodeId", "from_node_id" or "~from", without a type such as ":int"."""
    name = re.sub(r"\(.*\)$", "", name[:200])
    name = re.sub(r"(?i)^.*:(?=(start|end)_id$)", "", name).lstrip(":")
    name = re.sub(r"(?i):(int|long|float|double|string|date)$", "", name)
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W_]+", name)]


def named_ends(names: list[str]) -> tuple[int, int] | None:
    """The source and target columns, where their names say so, as "from_user" and "to_user" do."""
    spelt = [words(name) for name in names[:100]]
    for word in _SOURCES:
        for source, first in enumerate(spelt):
            rest = [other for other in first if other != word]
            # Far from the front, "start" or "from_city" is more likely a fact about the edge.
            plain = set(rest) <= _FILLERS and (rest or word != "start")
            if word not in first or set(rest) & _TIMES or not (plain or source < 2):
                continue
            for target, second in enumerate(spelt):
                if target != source and _TARGETS & set(second):
                    others = [other for other in second if other not in _TARGETS]
                    if set(others) - _FILLERS == set(rest) - _FILLERS:
                        return source, target
    return None


def is_weight(name: str) -> bool:
    return bool(_WEIGHTS & set(words(name)))


def is_attribute(name: str) -> bool:
    """Names a fact about an edge, or its number, and so not one of its ends."""
    found = set(words(name))
    return found <= _ATTRIBUTES or found in ({"edge", "id"}, {"unnamed", "0"})


def is_node_column(name: str) -> bool:
    """Such as "friend", "node1", "user_a" or "paper_id", but not "user7"."""
    found = words(name)
    known = set(found) <= _NODES | {"0", "1", "2", "a", "b"} and bool(_NODES.intersection(found))
    return known or found[1:][-1:] == ["id"]


def are_node_columns(first: str, second: str) -> bool:
    short = (first.lower(), second.lower()) in [("u", "v"), ("i", "j"), ("v1", "v2")]
    return short or (is_node_column(first) and (is_node_column(second) or second == "weight"))

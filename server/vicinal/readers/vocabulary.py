"""What people call their columns."""

import re
from itertools import permutations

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
_NODES |= {"contact", "requester", "addressee", "leader", "username"}

_LATER_TIMES = {"since", "until", "when", "day", "datetime", "updated", "modified", "deleted"}
_STATES = {"status", "kind", "relationship", "rel", "verb", "action", "event", "active", "accepted"}
_LAST_WORDS = {"at", "on", "date", "time", "timestamp", "since", "status", "type", "count"}
_RELATIONS = {"knows", "likes", "follows", "friend", "friends", "friend_of", "blocks", "mentions"}
_RELATIONS |= {"active", "inactive", "pending", "accepted", "declined", "blocked", "true", "false"}

_UNITS = {"s", "ms", "us", "ns", "sec", "seconds", "millis", "micros", "epoch", "unix", "utc"}

_GONE = {"deleted", "deletion", "delete", "removed", "removal", "unfollowed", "unfriended", "ended"}
_GONE |= {"revoked", "discarded", "archived", "cancelled", "canceled", "blocked", "muted"}
_KINDS = {"type", "kind", "relation", "relationship", "rel", "reltype", "predicate", "interaction"}
_OF_A_ROW = {"edge", "link", "follow", "friendship", "relationship", "row"}
_OF_A_MARK = _TIMES - {"created", "creation"} | _UNITS | {"is", "was", "on", "explicitly", "flag"}
# What a column may tell of its row: the words that say so, and those that may stand beside them.
_TELLING = {
    "deleted": (_GONE, _OF_A_MARK | {"soft", "fivetran", "sdc", "ab", "cdc"}),
    "active": ({"active", "current", "accepted", "approved", "confirmed"}, {"is"}),
    "event": ({"op", "operation", "action", "event", "change", "verb"}, {"type", "kind", "name"}),
    "status": ({"status", "state"}, {"request"}),
    "kind": (_KINDS | {"collection"}, {"name", "id"}),
}
_TAGS = {"label", "status", "state", "group", "flag", "category", "role", "set"}

_SELF = {"user", "member", "person", "account", "profile", "userid", "username"}
_FOLLOWED = {"followee", "followed", "following", "follows", "leader"}
# What a source and its target are called, the surest first.
_ROLES = [
    ({"follower"}, _FOLLOWED),
    ({"following"}, {"followed"}),
    ({"subject", "subj"}, {"object", "obj"}),
    ({"caller"}, {"callee"}),
    ({"requester", "requestor"}, {"addressee", "requestee"}),
    ({"user"}, {"friend", "contact"}),
    ({"follower", "followed by"}, {"user"}),
    ({"user"}, _FOLLOWED),
]
_ORDINALS = [("1", "2"), ("0", "1"), ("a", "b"), ("one", "two"), ("first", "second"), ("u", "v")]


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


def paired_ends(names: list[str]) -> tuple[int, int] | None:
    """Two columns whose names belong together: "user" and "friend", or "node1" and "node2"."""
    spelt = [words(name) for name in names[:100]]
    if len(spelt) > 1 and _are_twins(spelt[0], spelt[1]):
        return 0, 1
    pairs = list(permutations(range(len(spelt)), 2))
    # Of "user_name,user_id,friend_id", take the two ids.
    pairs.sort(key=lambda pair: ("id" in spelt[pair[0]]) != ("id" in spelt[pair[1]]))
    roles = list(map(_role, spelt))
    for sources, targets in _ROLES:
        for source, target in pairs:
            if roles[source] in sources and roles[target] in targets:
                return source, target
    for source, target in pairs:
        twins = source < target and _are_twins(spelt[source], spelt[target])
        if twins and are_node_columns(names[source], names[target]):
            return source, target
    return None


def _role(spelt: list[str]) -> str:
    """Such as "friend" for "friend_user_id", and "user" for "account_id"."""
    rest = [word for word in spelt if word not in _FILLERS and word not in _SELF and word != "uuid"]
    return " ".join(rest) or ("user" if _SELF.intersection(spelt) else "")


def _are_twins(first: list[str], second: list[str]) -> bool:
    differing = [pair for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
    return len(first) == len(second) and len(differing) == 1 and differing[0] in _ORDINALS


def are_kin(first: str, second: str) -> bool:
    """Names of one kind of thing: "user_id" and "blocked_user_id", or "mentor" and "mentee"."""
    shorter, longer = sorted((words(first), words(second)), key=len)
    if len(shorter) > 1 and longer[1:] == shorter:
        return True
    stems = {re.sub("(er|or|ee)$", "", _role(spelt)) for spelt in (shorter, longer)}
    return len(stems) == 1 and _role(shorter) != _role(longer)


def are_relations(cells: list[str]) -> bool:
    """Whether a column has only such values as "knows" or "pending"."""
    return all(cell.lower() in _RELATIONS for cell in cells)


def is_follower(name: str, other: str) -> bool:
    """Whether this column, and not the other, holds those who follow."""
    sure = named_ends([other, name]) is not None
    return "follower" in words(name) and "follower" not in words(other) and not sure


def is_superior(name: str) -> bool:
    """Refers to another row of its own table, whose "id" is then an end."""
    return bool({"parent", "manager"}.intersection(words(name)))


def is_time(name: str) -> bool:
    found = set(words(name))
    return bool(found - _UNITS) and found <= _TIMES | _LATER_TIMES | _UNITS


def telling_role(name: str) -> str | None:
    """Such as "deleted" for "deleted_at", "event" for "commit.operation" and "kind" for "type"."""
    found = set(words(name.rpartition(".")[2]))
    if found in ({"valid", "to"}, {"valid", "until"}):
        return "deleted"
    for role, (telling, beside) in _TELLING.items():
        if found & telling and found <= telling | beside | _OF_A_ROW:
            return role
    return None


def tag_columns(names: list[str]) -> tuple[int, int] | None:
    """The columns of the node and of the tag, if these are names for such."""
    spelt = [words(name) for name in names[:100]]
    nodes = [i for i, name in enumerate(names[:100]) if is_node_column(name)]
    tags = [i for i, name in enumerate(spelt) if name[:1] in (["tag"], ["tags"]) and not name[2:]]
    tags = [i for i in tags if set(spelt[i][1:]) <= _FILLERS]
    if tags and len(names) == 2:
        return 1 - tags[0], tags[0]
    nodes = [i for i in nodes if i not in tags and not any(map(str.isdigit, spelt[i]))]
    nodes.sort(key=lambda i: spelt[i] == ["id"])  # beside "user_id", that numbers the rows
    tags = tags or [i for i, name in enumerate(spelt) if len(name) == 1 and name[0] in _TAGS]
    if nodes and tags:
        return nodes[0], tags[0]
    return (0, 1) if len(names) == 2 and 0 in nodes else None


def is_weight(name: str) -> bool:
    return bool(_WEIGHTS & set(words(name)))


def is_attribute(name: str) -> bool:
    """Names a fact about an edge, or its number, and so not one of its ends."""
    found = set(words(name))
    return found <= _ATTRIBUTES or found in ({"edge", "id"}, {"unnamed", "0"})


def is_detail(name: str) -> bool:
    """An attribute, or less surely one: such as "since", "status" or "accepted_at"."""
    found = words(name)
    if is_attribute(name) or is_time(name) or set(found) <= _ATTRIBUTES | _LATER_TIMES | _STATES:
        return True
    return len(found) > 1 and (found[-1] in _LAST_WORDS or found[0] == "is")


def is_node_column(name: str) -> bool:
    """Such as "friend", "node1", "user_a" or "paper_id", but not "user7"."""
    found = words(name)
    known = set(found) <= _NODES | {"0", "1", "2", "a", "b"} and bool(_NODES.intersection(found))
    return known or found[1:][-1:] == ["id"]


def are_node_columns(first: str, second: str) -> bool:
    short = (first.lower(), second.lower()) in [("u", "v"), ("i", "j"), ("v1", "v2")]
    return short or (is_node_column(first) and (is_node_column(second) or second == "weight"))
